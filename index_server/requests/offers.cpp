#include "paddock/index_server/requests/offers.hpp"

#include <fmt/core.h>

#include "paddock/protocol/server/server_messages.hpp"

namespace paddock::index_server {

std::optional<RequestDrop> Offers::limit_reached(const Client& client) const {
  if (client.is_ours()) return std::nullopt;

  if (config_.limits_clients() &&
      catalog_.share_of(client.slot).size() >= config_.files_per_client) {
    return RequestDrop::share_limit;
  }
  if (catalog_.source_count() >= config_.max_sources) return RequestDrop::index_full;
  return std::nullopt;
}

void Offers::tell_of_limit(Client& client, RequestDrop limit) const {
  counters_.drops.add(limit);
  if (std::exchange(client.told.share_cut_short, true)) return;
  client.link->send(encode(protocol::ServerText{
      limit == RequestDrop::share_limit
          ? fmt::format("WARNING: This server lists at most {} files for each client. Your other "
                        "files are not listed.",
                        config_.files_per_client)
          : "WARNING: This server's index is full. Some of your files are not listed."}));
}

void Offers::tell_of_unusable(Client& client, RequestDrop reason, std::size_t count) const {
  counters_.drops.add(reason, count);
  if (std::exchange(client.told.offers_unusable, true)) return;
  client.link->send(encode(protocol::ServerText{
      reason == RequestDrop::second_size
          ? "WARNING: You offered one hash with two sizes. Only the first is listed."
          : "WARNING: Some files in your offer are not listed: their records are malformed, or "
            "lack a name or a valid size."}));
}

void Offers::note_cached(const Client& cache, const FileKey& file) {
  enforcer_.review_cached(file);
  CacheStatus& status = caches_.status_of(cache);
  status.fetches.erase(file);
  all_caches_.note_holding(cache, file, true);
  if (status.is_alive) pushes_.note_cache_change(file);
}

void Offers::take(Client& client, const protocol::OfferFiles& offer) {
  constexpr std::size_t look_ahead = 4;
  counters_.offered_files.add(offer.files.size());
  if (offer.damaged > 0) tell_of_unusable(client, RequestDrop::damaged_record, offer.damaged);

  for (std::size_t i = 0; i < offer.files.size(); ++i) {
    if (i + look_ahead < offer.files.size()) {
      catalog_.prefetch(offer.files[i + look_ahead].file.hash);
    }
    const FileRecord& record = offer.files[i];
    if (client.kind == ClientKind::cache) {
      // A part of a file is no reason to hide the other sources.
      if (!enforcer_.let_cache_have(record.file) || record.is_offered_as_partial()) continue;
    }
    const std::optional<RequestDrop> limit = limit_reached(client);
    const Catalog::Outcome outcome = catalog_.offer(client.sharer(), record, !limit);
    if (outcome == Catalog::Outcome::no_room) {
      tell_of_limit(client, *limit);
    } else if (outcome == Catalog::Outcome::second_size) {
      tell_of_unusable(client, RequestDrop::second_size, 1);
    } else if (client.kind != ClientKind::cache) {
      pushes_.note_new_source(record.file);
      if (all_caches_.has_any_cache()) caches_.report_again(record.file);
    } else if (outcome == Catalog::Outcome::added) {
      note_cached(client, record.file);
    }
  }
}

}  // namespace paddock::index_server
