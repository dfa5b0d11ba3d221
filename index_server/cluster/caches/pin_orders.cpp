#include "paddock/index_server/cluster/caches/pin_orders.hpp"

#include "paddock/runtime/ipc/team_messages.hpp"

namespace paddock::index_server {

using namespace std::chrono_literals;

void PinOrders::set(const RuleVersion& pin, Duration age) {
  fetches_.cancel_awaited_copy(pin.file.hash);
  // The cache has a pin of this site's from the operator's own request.
  if (pin.is_active && (pin.site.empty() || !pin.file.has_valid_size())) {
    pins_.erase(pin.file.hash);
    return;
  }
  constexpr Duration head_start = 5s;
  if (pin.is_active && age < head_start) {
    fetches_.await_copy(pin.file.hash, now_() + head_start);
  }
  give(pins_[pin.file.hash] = pin);
}

void PinOrders::note_cache_change() {
  // By then a cache that has logged in has offered its files.
  repeat_at_ = now_() + 1s;
}

void PinOrders::tick() {
  if (!repeat_at_ || now_() < *repeat_at_) return;
  repeat_at_.reset();
  for (const auto& [hash, pin] : pins_) give(pin);
}

void PinOrders::give(const RuleVersion& pin) const {
  const bool is_wanted = pin.is_active && !rules_.forbids(pin.file.hash, pin.name);
  const CacheStatus* keeper = is_wanted ? keeper_of(pin.file) : nullptr;
  // The others may have stood in for the keeper.
  for (const CacheStatus& cache : caches_) {
    if (cache.client == nullptr || (is_wanted && keeper == nullptr)) continue;
    cache.client->link->send(
        runtime::encode_team_message(runtime::PinOrder{pin.file, &cache == keeper, pin.name}));
  }
}

/// The cache here that has the file already, or else the best ranked.
const CacheStatus* PinOrders::keeper_of(const FileKey& file) const {
  const FileId id = catalog_.find(file);
  const CacheStatus* best = nullptr;
  for (const CacheRanking::Member* member : ranking_.winners(file)) {
    const CacheStatus* cache = member->is_here() ? caches_.with(member->id) : nullptr;
    if (cache == nullptr) continue;
    if (caches_.holds(*cache->client, id)) return cache;
    if (best == nullptr) best = cache;
  }
  return best;
}

}  // namespace paddock::index_server
