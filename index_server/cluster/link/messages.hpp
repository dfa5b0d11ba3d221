#pragma once

#include <variant>

#include "paddock/index_server/state/cache_id.hpp"
#include "paddock/index_server/vocabulary.hpp"
#include "paddock/protocol/server/search_expression.hpp"
#include "paddock/runtime/ipc/cache_messages.hpp"
#include "paddock/runtime/ipc/fetch_messages.hpp"

// What the indexes of joined sites tell each other. Readers ignore kinds that they do not know, and
// bytes after the fields that they know, so that sites of different releases can work together.

namespace paddock::index_server {

/// Drawn at each start of an index, so no two sites share one, whatever their names.
enum class SiteId : std::uint64_t { everyone = 0 };

/// Names one login of a cache at its index. The cache offers all its files again with each.
enum class CacheLogin : std::uint64_t {};

struct AnnouncedCache {
  CacheLogin login{};
  protocol::UserHash user;
  Endpoint endpoint;
  protocol::CryptOptions crypt;
  bool is_alive = false;
  std::uint64_t files = 0;
  runtime::CacheState state;

  bool operator==(const AnnouncedCache&) const = default;
};

/// A cache has been after the file for this long.
struct FetchAge {
  FileKey file;
  Duration age{};

  bool operator==(const FetchAge&) const = default;
};

/// A cache serves the file while it fetches it.
struct ServedFetch {
  CacheLogin cache{};
  FileKey file;
  bool is_moving = false;

  bool operator==(const ServedFetch&) const = default;
};

/// To everyone, twice a second and when a cache changes.
struct Announcement {
  std::string name;
  std::string version;
  /// That of the site's last SiteUpdate.
  std::uint64_t sequence = 0;
  std::uint64_t clients = 0;
  std::uint64_t files = 0;
  std::vector<protocol::AddressRange> subscribers;
  /// Where the links of its index and caches may come from.
  std::vector<Ipv4> addresses;
  std::vector<AnnouncedCache> caches;
  std::vector<FetchAge> fetches;
  std::vector<ServedFetch> served_fetches;

  bool operator==(const Announcement&) const = default;
};

struct FileChange {
  CacheLogin cache{};
  FileKey file;
  bool is_held = false;

  bool operator==(const FileChange&) const = default;
};

/// To everyone: what a site's caches hold, and who has its addresses. An update has the next
/// sequence number. A snapshot has the last one again, and comes in parts.
struct SiteUpdate {
  static constexpr std::size_t most_entries = 10'000;

  std::uint64_t sequence = 0;
  std::uint32_t part = 0;
  /// 0 in an update.
  std::uint32_t parts = 0;
  std::vector<FileChange> files;
  std::vector<runtime::AddressHolder> holders;

  bool operator==(const SiteUpdate&) const = default;
};

/// From a site that has missed an update.
struct SnapshotWanted {
  bool operator==(const SnapshotWanted&) const = default;
};

struct SiteLeaving {
  bool operator==(const SiteLeaving&) const = default;
};

/// Requests that have not been told before, for the site of `cache`.
struct RequestCount {
  CacheId cache{};
  /// The first winner has summed them already, and wants a further copy in `cache`.
  bool is_share = false;
  FileKey file;
  std::uint32_t requests = 0;
  std::uint32_t repeats = 0;
  /// Subscribers and caches.
  std::uint32_t sources = 0;
  /// Of use only to a site with a crawler.
  std::uint32_t outside_sources = 0;
  std::string name;

  bool operator==(const RequestCount&) const = default;
};

struct RequestCounts {
  static constexpr std::size_t most_entries = 500;
  static constexpr std::size_t longest_name = 1000;

  std::vector<RequestCount> counts;

  bool operator==(const RequestCounts&) const = default;
};

/// To everyone, for the site that has this client.
struct RemoteCallback {
  ClientId id;
  protocol::UserHash user;
  Source requester;

  bool operator==(const RemoteCallback&) const = default;
};

// Questions go to everyone, and each site answers once. None says who asks.

struct SearchWanted {
  protocol::SearchExpression expression;

  bool operator==(const SearchWanted&) const = default;
};

struct SearchFound {
  /// Each may name a subscriber that can be dialled, but never a LowID.
  std::vector<FileRecord> files;

  bool operator==(const SearchFound&) const = default;
};

struct SourcesWanted {
  FileKey file;

  bool operator==(const SourcesWanted&) const = default;
};

struct SourcesFound {
  std::string name;
  /// Subscribers, with the LowIDs of the site that answers.
  std::vector<Source> sources;

  bool operator==(const SourcesFound&) const = default;
};

struct ErasureWanted {
  std::string subscriber;

  bool operator==(const ErasureWanted&) const = default;
};

struct ErasureDone {
  std::uint64_t requests = 0;
  std::uint64_t usage_records = 0;
  bool is_complete = false;

  bool operator==(const ErasureDone&) const = default;
};

/// Passes between a cache and the site of a subscriber who waits on one of its fetches.
struct FetchNote {
  CacheId cache{};
  runtime::FetchMessage message;

  bool operator==(const FetchNote&) const = default;
};

/// A kind's place here is its number on the wire.
using SiteMessage =
    std::variant<Announcement, SiteUpdate, SnapshotWanted, SiteLeaving, RequestCounts,
                 RemoteCallback, SearchWanted, SearchFound, SourcesWanted, SourcesFound,
                 ErasureWanted, ErasureDone, FetchNote>;

struct Envelope {
  SiteId from{};
  /// Ties an answer to its question.
  std::uint64_t ticket = 0;
  SiteMessage message;

  bool operator==(const Envelope&) const = default;
};

/// Nothing for an unknown kind. Throws DecodeError.
std::optional<Envelope> decode_envelope(ByteView bytes);
Bytes encode(const Envelope& envelope);

/// An announcement as it is stored.
Bytes site_record(const Announcement& site);
/// Throws DecodeError.
Announcement read_site_record(ByteView record);

}  // namespace paddock::index_server
