#pragma once

#include <algorithm>
#include <bit>

#include "paddock/protocol/core/time.hpp"
#include "paddock/protocol/peer/messages.hpp"

namespace paddock::protocol {

/// How much may wait for one link: about what it takes in a fifth of a second. What waits for all
/// links together then follows from their total rate, and hardly from their number.
class RecentRate {
 public:
  void note_sent(TimePoint now, std::uint64_t bytes) {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(now - halved_at_);
    halved_at_ += seconds;
    recent_ = (recent_ >> std::clamp<std::int64_t>(seconds.count(), 0, 63)) + bytes;
  }

  /// A number of packets that is a power of two, so that it seldom changes.
  std::uint64_t allowance() const {
    // Even a link that nobody reads takes about this much, into its buffers.
    constexpr std::uint64_t no_proof = 160'000;
    const std::uint64_t proven = recent_ - std::min(recent_, no_proof);
    const std::uint64_t packets = std::bit_floor(proven / 8 / data_per_packet);
    return std::clamp<std::uint64_t>(packets, 1, 64) * data_per_packet;
  }

 private:
  /// Halved every second, and so one to two seconds' worth.
  std::uint64_t recent_ = 0;
  TimePoint halved_at_;
};

}  // namespace paddock::protocol
