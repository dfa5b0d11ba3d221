#include "paddock/index_server/core/offers.hpp"

#include <fmt/core.h>

namespace paddock::index_server {
namespace {

/// The limit that keeps the client from offering one more file.
std::optional<Drop> limit_reached(const Directory& directory, const Client& client) {
  if (client.is_ours()) return std::nullopt;
  const runtime::IndexConfig& config = directory.config;
  if (config.limits_clients() &&
      directory.catalog.share_of(client.slot).size() >= config.files_per_client) {
    return Drop::share_limit;
  }
  if (directory.catalog.source_count() >= config.max_sources) return Drop::index_full;
  return std::nullopt;
}

void tell_of_limit(const Directory& directory, Client& client, Drop limit) {
  directory.counters.drops.add(limit);
  if (std::exchange(client.told.share_cut_short, true)) return;
  client.link->send(encode(protocol::ServerText{
      limit == Drop::share_limit
          ? fmt::format("WARNING: This server lists at most {} files for each client. Your other "
                        "files are not listed.",
                        directory.config.files_per_client)
          : "WARNING: This server's index is full. Some of your files are not listed."}));
}

void tell_of_unusable(const Directory& directory, Client& client, Drop reason, std::size_t count) {
  directory.counters.drops.add(reason, count);
  if (std::exchange(client.told.offers_unusable, true)) return;
  client.link->send(encode(protocol::ServerText{
      reason == Drop::second_size
          ? "WARNING: You offered one hash with two sizes. Only the first is listed."
          : "WARNING: Some files in your offer are not listed: their records are malformed, or "
            "lack a name or a valid size."}));
}

}  // namespace

void take_offer(Directory& directory, Pushes& pushes, Enforcer& enforcer, Client& client,
                const protocol::OfferFiles& offer) {
  constexpr std::size_t look_ahead = 4;
  directory.counters.offered_files.add(offer.files.size());
  if (offer.damaged > 0) tell_of_unusable(directory, client, Drop::damaged_record, offer.damaged);

  for (std::size_t i = 0; i < offer.files.size(); ++i) {
    if (i + look_ahead < offer.files.size()) {
      directory.catalog.prefetch(offer.files[i + look_ahead].file.hash);
    }
    const FileRecord& record = offer.files[i];
    if (client.kind == ClientKind::cache) {
      // A part of a file is no reason to hide the other sources.
      if (!enforcer.let_cache_have(record.file) || record.is_offered_as_partial()) continue;
    }
    const std::optional<Drop> limit = limit_reached(directory, client);
    const Catalog::Outcome outcome = directory.catalog.offer(client.sharer(), record, !limit);
    if (outcome == Catalog::Outcome::no_room) {
      tell_of_limit(directory, client, *limit);
    } else if (outcome == Catalog::Outcome::second_size) {
      tell_of_unusable(directory, client, Drop::second_size, 1);
    } else if (client.kind != ClientKind::cache) {
      pushes.note_new_source(record.file);
      if (directory.roster.size() > 0) directory.touch(record.file);
    } else if (outcome == Catalog::Outcome::added) {
      enforcer.review_cached(record.file);
      directory.note_holding(client, record.file, true);
      if (directory.cache_at(client.slot)->is_alive) pushes.note_cache_change(record.file);
    }
  }
}

}  // namespace paddock::index_server
