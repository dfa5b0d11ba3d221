#include "paddock/cache_peer/service/settings.hpp"

namespace paddock::cache_peer {

policy::Settings policy_settings(const runtime::CacheConfig& cache) {
  return {.capacity = cache.capacity,
          .strategy = cache.strategy,
          .interval = cache.interval,
          .threshold = cache.threshold,
          .alpha = cache.alpha,
          .beta = cache.beta,
          .read_through_share =
              cache.read_through == runtime::ReadThrough::off ? 0 : cache.read_through_share};
}

protocol::UploadSettings upload_settings(const runtime::CacheConfig& cache) {
  return {.slots = cache.upload_slots,
          .queue_length = cache.upload_queue,
          .places_per_address = cache.connections_per_address,
          .compress = cache.compress,
          .stall_timeout = cache.stall_timeout};
}

protocol::DownloadSettings download_settings(const runtime::CacheConfig& cache) {
  // Clients close a silent link after 40 s.
  constexpr protocol::Duration linger = std::chrono::seconds(25);
  return {cache.reask_interval, std::min(linger, cache.reask_interval)};
}

std::vector<std::string_view> reload_settings(runtime::CacheConfig& running,
                                              const runtime::CacheConfig& fresh) {
  using runtime::CacheConfig;
  const CacheConfig old = std::exchange(running, fresh);
  std::vector<std::string_view> need_restart;
  const auto keep = [&](std::string_view key, auto CacheConfig::*member) {
    if (std::exchange(running.*member, old.*member) != old.*member) need_restart.push_back(key);
  };
  keep("cache.listen", &CacheConfig::listen);
  keep("cache.index", &CacheConfig::index);
  keep("cache.advertise", &CacheConfig::advertise);
  keep("cache.strategy", &CacheConfig::strategy);
  keep("cache.interval", &CacheConfig::interval);
  keep("cache.threshold", &CacheConfig::threshold);
  keep("cache.alpha", &CacheConfig::alpha);
  keep("cache.beta", &CacheConfig::beta);
  keep("cache.read_through", &CacheConfig::read_through);
  keep("cache.read_through_share", &CacheConfig::read_through_share);
  keep("cache.reask_interval", &CacheConfig::reask_interval);
  keep("cache.usage_period", &CacheConfig::usage_period);
  keep("cache.usage_retention", &CacheConfig::usage_retention);
  if (std::exchange(running.publications.listen, old.publications.listen) !=
      old.publications.listen) {
    need_restart.emplace_back("cache.publications.listen");
  }
  if (std::exchange(running.publications.url, old.publications.url) != old.publications.url) {
    need_restart.emplace_back("cache.publications.url");
  }
  return need_restart;
}

}  // namespace paddock::cache_peer
