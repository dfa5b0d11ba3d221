#include "paddock/index_server/cluster/caches/pin_orders.hpp"

#include "paddock/runtime/control/team_messages.hpp"

namespace paddock::index_server {

using namespace std::chrono_literals;

void PinOrders::set(const RuleVersion& pin, Duration age) {
  directory_.awaited_copies.erase(pin.file.hash);
  // The cache has a pin of this site's from the operator's own request.
  if (pin.is_active && (pin.site.empty() || !pin.file.has_valid_size())) {
    pins_.erase(pin.file.hash);
    return;
  }
  // As long as a cache waits for a fetch by default.
  const Duration patience = std::max<Duration>(2 * directory_.popularity.interval_length(), 30s);
  if (pin.is_active && age < patience) {
    directory_.awaited_copies[pin.file.hash] = directory_.now() + patience - std::max(age, {});
  }
  give(pins_[pin.file.hash] = pin);
}

void PinOrders::note_cache_change() {
  // By then a cache that has logged in has offered its files.
  repeat_at_ = directory_.now() + 1s;
}

void PinOrders::tick() {
  const TimePoint now = directory_.now();
  absl::erase_if(directory_.awaited_copies, [&](const auto& wait) { return now >= wait.second; });
  if (!repeat_at_ || now < *repeat_at_) return;
  repeat_at_.reset();
  for (const auto& [hash, pin] : pins_) give(pin);
}

void PinOrders::give(const RuleVersion& pin) const {
  const Bytes order =
      runtime::encode_team_message(runtime::PinOrder{pin.file, pin.is_active, pin.name});
  if (!pin.is_active) return directory_.tell_caches(order);
  if (directory_.rules.forbids(pin.file.hash, pin.name)) return;
  if (const CacheStatus* keeper = keeper_of(pin.file)) keeper->client->link->send(order);
}

/// The cache here that has the file already, or else the best ranked.
const CacheStatus* PinOrders::keeper_of(const FileKey& file) const {
  const FileId id = directory_.catalog.find(file);
  const CacheStatus* best = nullptr;
  for (const Roster::Member* member : directory_.roster.winners(file)) {
    const CacheStatus* cache = member->is_here() ? directory_.cache_with(member->id) : nullptr;
    if (cache == nullptr) continue;
    if (directory_.holds(*cache->client, id)) return cache;
    if (best == nullptr) best = cache;
  }
  return best;
}

}  // namespace paddock::index_server
