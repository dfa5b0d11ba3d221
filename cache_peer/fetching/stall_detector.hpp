#pragma once

#include <cstdint>

#include "paddock/protocol/core/time.hpp"

namespace paddock::cache_peer {

/// Judges whether a fetch moves well enough for the other sources to stay hidden behind it.
class StallDetector {
 public:
  struct Limits {
    protocol::Duration patience{};
    /// Bytes a second.
    std::uint64_t min_rate = 0;
  };

  explicit StallDetector(protocol::TimePoint now) : since_(now) {}

  void note_received(std::uint64_t bytes) { received_ += bytes; }
  /// A source lies, so no amount of data proves anything until a part is sound again.
  void note_bad_part() { has_bad_part_ = true; }
  void note_verified_part() { has_bad_part_ = false; }

  /// Call it several times a second. `is_excused` says that the fetch asks for no data on purpose.
  bool is_moving(protocol::TimePoint now, const Limits& limits, bool is_excused) {
    const double needed = static_cast<double>(limits.min_rate) *
                          std::chrono::duration<double>(limits.patience).count();
    const bool has_enough =
        is_excused || (received_ > 0 && static_cast<double>(received_) >= needed);
    if (has_enough || now - since_ >= limits.patience) {
      keeps_pace_ = has_enough;
      since_ = now;
      received_ = 0;
    }
    return keeps_pace_ && !has_bad_part_;
  }

 private:
  protocol::TimePoint since_;
  std::uint64_t received_ = 0;
  bool keeps_pace_ = true;
  bool has_bad_part_ = false;
};

}  // namespace paddock::cache_peer
