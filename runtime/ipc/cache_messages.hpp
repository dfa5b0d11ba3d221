#pragma once

#include <variant>

#include "paddock/protocol/core/file.hpp"
#include "paddock/protocol/core/time.hpp"
#include "paddock/protocol/wire/frame.hpp"
#include "paddock/runtime/config/read_through.hpp"

// What the cache and the index tell each other beyond eD2k. The cache logs in, offers each file
// that it holds whole, and asks for sources and call-backs like any client. Readers ignore bytes
// after the fields that they know, so that a message can grow.

namespace paddock::runtime {

inline constexpr protocol::Duration cache_heartbeat{250};

/// For the operator's view of every site. The bytes that have moved count from the cache's start.
struct CacheFigures {
  std::uint64_t used = 0;
  std::uint64_t uploads = 0;
  std::uint64_t served = 0;
  std::uint64_t fetched = 0;
  std::uint64_t served_to_other_sites = 0;
  std::uint64_t sent_to_caches = 0;

  bool operator==(const CacheFigures&) const = default;
};

/// From the cache: after its login, at each heartbeat, and when `has_room` changes.
struct CacheState {
  /// Where subscribers reach it. If unspecified, the index goes by the link's address; and if that
  /// is loopback, by the address at which each subscriber reached the index.
  protocol::Ipv4 address;
  /// Another downloader would get a slot at once.
  bool has_room = false;
  /// The length of the intervals in which the index should count.
  protocol::Duration interval{};
  /// 0 from a release that does not give it.
  std::uint64_t capacity = 0;
  CacheFigures figures;
  ReadThrough read_through = ReadThrough::off;

  bool operator==(const CacheState&) const = default;
};

/// From the cache, which no longer holds the file.
struct FileDropped {
  protocol::FileKey file;

  bool operator==(const FileDropped&) const = default;
};

struct FileDemand {
  protocol::FileKey file;
  /// Q: the distinct subscribers that have asked so far in the interval.
  std::uint32_t requests = 0;
  /// Those of them that asked in the previous interval too.
  std::uint32_t repeats = 0;
  /// Sources that the cache could fetch from.
  std::uint32_t sources = 0;
  /// Empty if the index knows none.
  std::string name;

  bool operator==(const FileDemand&) const = default;
};

/// From the index: the files whose figures changed, several times a second. A new interval is
/// announced at once, even with no files. After the cache's first CacheState on a link, the index
/// sends all of the previous interval and then all of the current one.
struct Demand {
  static constexpr std::size_t most_files = 1000;

  /// Rises by one with each interval. A restarted index may count from anywhere.
  std::uint64_t interval = 0;
  std::vector<FileDemand> files;
  /// The files are shared out among several caches, and these are this one's.
  bool is_shared_out = false;

  bool operator==(const Demand&) const = default;
};

/// From the index: the cache must not hold this hash. It drops the file, its fetch and its pin.
struct Evict {
  protocol::FileHash hash;

  bool operator==(const Evict&) const = default;
};

/// From the index: who has an address from now on, for the cache's usage records. It is sent for
/// every attached subscriber that has logged in or asked, again on each new link, and when that
/// changes. With both numbers empty, nobody is known to have the address.
struct AddressHolder {
  protocol::Ipv4 address;
  std::string imsi;
  std::string msisdn;

  bool operator==(const AddressHolder&) const = default;
};

using CacheMessage = std::variant<CacheState, FileDropped, Demand, Evict, AddressHolder>;

/// Nothing for a packet of another kind. Throws DecodeError.
std::optional<CacheMessage> decode_cache_message(const protocol::Packet& packet);

CacheState read_cache_state(protocol::Reader& in);
void write_cache_state(protocol::Writer& out, const CacheState& state);

protocol::Bytes encode(const CacheState& state);
protocol::Bytes encode(const FileDropped& dropped);
protocol::Bytes encode(const Demand& demand);
protocol::Bytes encode(const Evict& order);
protocol::Bytes encode(const AddressHolder& holder);

}  // namespace paddock::runtime
