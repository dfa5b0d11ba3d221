#pragma once

#include <algorithm>

#include "paddock/protocol/core/time.hpp"
#include "paddock/protocol/peer/messages.hpp"

namespace paddock::protocol {

/// aMule 2.3.3 handles the next packet in the middle of handling this one, and then overwrites the
/// state that it led to. If that is a new slot, it asks for ranges and discards all that comes. So
/// the next packet is a repeat, which does nothing.
inline Bytes end_of_slot() {
  Bytes frames = encode(OutOfParts{});
  append(frames, encode(OutOfParts{}));
  return frames;
}

/// Each wait is half as long as the client has been gone, up to a minute.
inline TimePoint::duration pause_between_calls(TimePoint::duration gone_for) {
  return std::clamp<TimePoint::duration>(gone_for / 2, std::chrono::seconds(1),
                                         std::chrono::minutes(1));
}

}  // namespace paddock::protocol
