#include "paddock/index_server/cluster/caches/known_caches.hpp"

namespace paddock::index_server {

void KnownCaches::refresh() {
  const TimePoint now = now_();
  // There, a new cache takes the old one's place, whatever it is.
  const bool is_plain_site = !messenger_.is_on() && caches_.size() == 1 && known_.size() <= 1;
  for (const CacheStatus& cache : caches_) {
    if (cache.client == nullptr) continue;
    const KnownCache seen{cache.client->user, {cache.client->address, cache.client->port}, now};
    std::erase_if(known_,
                  [&](const KnownCache& old) { return is_plain_site || old.is_same_as(seen); });
    known_.push_back(seen);
  }
  std::erase_if(known_, [&](const KnownCache& old) { return now - old.seen > memory_of_absent; });
}

}  // namespace paddock::index_server
