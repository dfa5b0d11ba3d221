#pragma once

#include <cstdint>

#include "paddock/protocol/core/time.hpp"

namespace paddock::protocol {

struct UploadSettings {
  std::size_t slots = 400;
  std::size_t queue_length = 10'000;
  /// Places outlive links, and a client can claim any number of identities. 0 is no limit, and
  /// loopback has none.
  std::size_t places_per_address = 16;
  bool compress = true;
  /// The shortest silence after which a downloader is called back on a new link.
  Duration stall_timeout = std::chrono::seconds(3);
  /// Bytes a second on the links that follow a stall, and to a firewalled aMule from the start.
  /// Bursts are what make aMule stall.
  std::uint32_t rate_after_stall = 4'000'000;
  /// A slot in which nothing moves for this long is freed.
  Duration slot_timeout = std::chrono::seconds(100);
  /// While others wait, a slot passes on after this long.
  Duration slot_turn = std::chrono::minutes(10);
  /// How long a downloader whose link broke is called back.
  Duration call_back_window = std::chrono::minutes(15);
  /// A place in the queue lasts this long without a re-ask.
  Duration queue_timeout = std::chrono::hours(1);
  /// A packed range is held whole, however slow its link. Past these totals ranges go unpacked, so
  /// that packing neither limits the rate nor takes memory without end.
  std::uint64_t most_being_packed = std::uint64_t{8} << 20;
  std::uint64_t most_held_packed = std::uint64_t{48} << 20;
};

}  // namespace paddock::protocol
