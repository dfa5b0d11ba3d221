#include "paddock/index_server/state/publication_checks.hpp"

#include "paddock/protocol/search/query.hpp"
#include "paddock/runtime/config/publication_name.hpp"

namespace paddock::index_server {

void PublicationChecks::update(const runtime::Listing& listing, ClientRef cache) {
  const std::string key = runtime::publication_key(listing.name);
  if (listing.has_ended || !listing.is_watched) {
    watched_.erase(key);
    return;
  }
  Watched& watched = watched_[key];
  watched.cache = cache;
  watched.record.name = listing.name;
  watched.record.sources = watched.record.complete_sources = 1;
  if (listing.listed) watched.record.file = *listing.listed;
}

void PublicationChecks::receive(const runtime::PublicationChecked& checked) {
  const auto found = watched_.find(runtime::publication_key(checked.name));
  if (found == watched_.end()) return;
  found->second.checked = std::max(found->second.checked, std::min(checked.ticket, last_ticket_));
}

std::optional<PublicationChecks::Wait> PublicationChecks::note_search(
    const protocol::SearchExpression& expression, TimePoint now) {
  if (watched_.empty()) return std::nullopt;
  const protocol::Query query(expression);
  Wait wait{.deadline = now + longest_wait};
  for (const auto& [key, watched] : watched_) {
    if (!query.matches(watched.record)) continue;
    if (auto asked = ask(watched)) wait.asked.push_back(std::move(*asked));
  }
  return wait.asked.empty() ? std::nullopt : std::optional(std::move(wait));
}

bool PublicationChecks::is_over(const Wait& wait, TimePoint now) const {
  return now >= wait.deadline || std::ranges::all_of(wait.asked, [&](const auto& asked) {
           const auto found = watched_.find(runtime::publication_key(asked.name));
           return found == watched_.end() || found->second.checked >= asked.ticket;
         });
}

void PublicationChecks::ask_about(const FileHash& hash) {
  for (const auto& [key, watched] : watched_) {
    if (watched.record.file.hash == hash) ask(watched);
  }
}

std::optional<runtime::PublicationAsked> PublicationChecks::ask(const Watched& watched) {
  const Client* cache = clients_.find(watched.cache);
  if (cache == nullptr || cache->link->is_congested()) return std::nullopt;
  runtime::PublicationAsked asked{watched.record.name, ++last_ticket_};
  cache->link->send(encode(asked));
  return asked;
}

}  // namespace paddock::index_server
