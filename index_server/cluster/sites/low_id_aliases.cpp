#include "paddock/index_server/cluster/sites/low_id_aliases.hpp"

namespace paddock::index_server {

std::optional<ClientId> LowIdAliases::alias_for(const Original& original, Clients& clients,
                                                TimePoint now) {
  constexpr std::size_t most_aliases = 500'000;
  if (const auto known = aliases_.find(original); known != aliases_.end()) {
    if (clients.find_low_id(known->second) == nullptr) {
      use(known->second, now);
      return known->second;
    }
    // A login has come round to its number.
    entries_.erase(known->second);
    aliases_.erase(known);
  }
  if (entries_.size() >= most_aliases) return std::nullopt;
  do {
    last_.value = (last_.value > 1 ? last_.value : ClientId::first_high) - 1;
  } while (last_ == original.first || entries_.contains(last_) ||
           clients.find_low_id(last_) != nullptr);
  entries_[last_] = {original, now};
  return aliases_[original] = last_;
}

std::optional<LowIdAliases::Original> LowIdAliases::use(ClientId alias, TimePoint now) {
  const auto found = entries_.find(alias);
  if (found == entries_.end()) return std::nullopt;
  found->second.used = now;
  return found->second.original;
}

void LowIdAliases::forget_unused(TimePoint now) {
  // A client in a queue calls again every 20 to 30 minutes.
  const TimePoint since = now - std::chrono::hours(2);
  absl::erase_if(entries_, [&](const auto& entry) {
    return entry.second.used < since && aliases_.erase(entry.second.original) > 0;
  });
}

}  // namespace paddock::index_server
