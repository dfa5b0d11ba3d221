#include "paddock/index_server/requests/caches/cache_messages.hpp"

#include "paddock/protocol/core/overloaded.hpp"

namespace paddock::index_server {

bool CacheMessageHandler::receive(CacheStatus& cache, const protocol::Packet& packet) {
  if (receive_about_publications(*cache.client, packet)) return true;
  if (const auto about_fetch = runtime::decode_fetch_message(packet)) {
    receive_about_fetch(cache, *about_fetch);
    return true;
  }
  const auto message = runtime::decode_cache_message(packet);
  if (!message) return false;
  if (const auto* state = std::get_if<runtime::CacheState>(&*message)) {
    cache_links_.receive(cache, *state);
  } else if (const auto* dropped = std::get_if<runtime::FileDropped>(&*message)) {
    cache_links_.receive(cache, *dropped);
  }
  return true;
}

void CacheMessageHandler::receive_about_fetch(CacheStatus& cache,
                                              const runtime::FetchMessage& message) {
  const auto take_or_pass_on = [&](const auto& about) {
    if (!source_requests_.receive(about)) tell_site_of_(about.client.address, about);
  };
  std::visit(protocol::Overloaded{
                 [&](runtime::FetchState state) {
                   const bool has_ended = state.stage == runtime::FetchStage::ended;
                   if (!has_ended && !enforcer_.let_cache_fetch(state.file)) {
                     state.stage = runtime::FetchStage::ended;
                   }
                   cache_links_.receive(cache, state);
                   if (!has_ended) source_requests_.note_fetch(state.file);
                 },
                 [&](const runtime::Declined& refusal) { source_requests_.receive(refusal); },
                 [&](const runtime::AskedEarly& ask) { take_or_pass_on(ask); },
                 [&](const runtime::Unserved& lost) { take_or_pass_on(lost); },
                 [](const runtime::Expect&) {},
             },
             message);
}

bool CacheMessageHandler::receive_about_publications(const Client& cache,
                                                     const protocol::Packet& packet) {
  const auto message = runtime::decode_publication_message(packet);
  if (!message) return false;
  if (const auto* checked = std::get_if<runtime::PublicationChecked>(&*message)) {
    publication_checks_.receive(*checked);
  } else if (const auto* listing = std::get_if<runtime::Listing>(&*message)) {
    if (enforcer_.set_listing(*listing)) {
      publication_checks_.update(*listing, {cache.slot, cache.serial});
    }
    if (listing->listed) {
      const FileHash& hash = listing->listed->hash;
      cache.link->send(encode(runtime::ListingVerdict{hash, rules_.forbids(hash, listing->name)}));
    }
  }
  return true;
}

}  // namespace paddock::index_server
