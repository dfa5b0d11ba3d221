#pragma once

#include "paddock/cache_peer/fetching/stall_detector.hpp"
#include "paddock/protocol/transfer/download/downloads.hpp"
#include "paddock/runtime/config/cache_config.hpp"
#include "paddock/runtime/ipc/fetch_messages.hpp"

namespace paddock::cache_peer {

/// How long a fetch may get no data before it is given up.
protocol::Duration fetch_timeout(const runtime::CacheConfig& config);

/// Decides for one fetch whether it has stalled, when to ask for sources again, and when to give
/// up.
class FetchProgress {
 public:
  enum class Step : std::uint8_t { wait, ask_for_sources, give_up };

  FetchProgress(std::uint64_t file_size, protocol::TimePoint now)
      : file_size_(file_size), stalls_(now) {}

  StallDetector& stalls() { return stalls_; }
  void note_asked_for_sources(protocol::TimePoint now) { asked_at_ = now; }
  void note_all_parts() { has_all_parts_ = true; }

  /// Returns whether the stage has changed. Call it several times a second.
  bool update_stage(const std::optional<protocol::DownloadProgress>& download,
                    const runtime::CacheConfig& config, protocol::TimePoint now);
  /// A file that `is_needed` is never given up.
  Step next_step(const protocol::DownloadProgress& download, bool is_needed,
                 const runtime::CacheConfig& config, protocol::TimePoint now) const;

  runtime::FetchStage stage() const { return stage_; }
  /// False until its room on the disk is taken.
  bool has_asked_for_sources() const { return asked_at_.has_value(); }
  bool has_all_parts() const { return has_all_parts_; }

 private:
  std::uint64_t file_size_;
  StallDetector stalls_;
  runtime::FetchStage stage_ = runtime::FetchStage::moving;
  std::optional<protocol::TimePoint> asked_at_;
  bool has_all_parts_ = false;
};

}  // namespace paddock::cache_peer
