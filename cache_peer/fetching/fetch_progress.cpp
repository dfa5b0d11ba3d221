#include "paddock/cache_peer/fetching/fetch_progress.hpp"

#include "paddock/runtime/ipc/fetch_timing.hpp"

namespace paddock::cache_peer {

protocol::Duration fetch_timeout(const runtime::CacheConfig& config) {
  return runtime::fetch_timeout(config.interval, config.fetch_timeout);
}

bool FetchProgress::update_stage(const std::optional<protocol::DownloadProgress>& download,
                                 const runtime::CacheConfig& config, protocol::TimePoint now) {
  const bool is_excused =
      has_all_parts_ ||
      (download && (download->is_held_back || download->bytes_received == file_size_));
  const bool is_moving =
      stalls_.is_moving(now, {config.fetch_patience, config.min_fetch_rate}, is_excused);
  const auto stage = is_moving ? runtime::FetchStage::moving : runtime::FetchStage::stalled;
  return std::exchange(stage_, stage) != stage;
}

FetchProgress::Step FetchProgress::next_step(const protocol::DownloadProgress& download,
                                             bool is_needed, const runtime::CacheConfig& config,
                                             protocol::TimePoint now) const {
  if (!is_needed && now - download.last_data >= fetch_timeout(config)) return Step::give_up;
  const auto pause = runtime::source_request_pause(config.interval);
  return now - asked_at_.value() >= pause ? Step::ask_for_sources : Step::wait;
}

}  // namespace paddock::cache_peer
