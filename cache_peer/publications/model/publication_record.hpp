#pragma once

#include "paddock/policy/freshness/replica_status.hpp"
#include "paddock/protocol/core/file.hpp"
#include "paddock/runtime/config/publications_config.hpp"

namespace paddock::cache_peer {

using policy::ReplicaState;
using protocol::FileKey;

struct FileVersion {
  /// 0 for none.
  policy::Version number = 0;
  FileKey file;
  /// Each version has a second of its own, since HTTP dates can tell no less apart.
  std::int64_t published_ms = 0;

  bool operator==(const FileVersion&) const = default;
};

/// A site's hold on a name, from its first version until it ends the publication.
struct NameClaim {
  policy::Version first_version = 0;
  std::int64_t time_ms = 0;
  std::string site;

  bool operator==(const NameClaim&) const = default;
};

/// How other caches reach one.
struct CacheContact {
  std::string id;
  /// Empty while its port is closed.
  std::string url;
  /// Those who know it are caches of the cluster.
  std::string pass;

  bool operator==(const CacheContact&) const = default;
};

/// All that an owner says about a publication. Each record replaces the last, so none need arrive.
struct PublicationRecord {
  static constexpr std::size_t most_old_versions = 1000;

  std::string name;
  NameClaim claim;
  /// Rises with every change. It keeps up with the owner's clock, so that a crash reuses none.
  std::uint64_t serial = 0;
  FileVersion current;
  /// As the owner sees it. One that follows a web server may be stale itself.
  ReplicaState state = ReplicaState::valid;
  bool has_ended = false;
  bool is_followed = false;
  runtime::RefreshConfig refresh;
  std::uint32_t fan_out = 1;
  CacheContact holder;
  /// Oldest first, and without the current one.
  std::vector<protocol::FileHash> old;

  bool is_live() const { return current.number > 0 && !has_ended; }

  /// One order for all records of a name, so that all sites end with the same whatever they hear
  /// first. A claim made after another had ended beats it; of two rival claims the earlier wins.
  bool supersedes(const PublicationRecord& other) const;

  bool operator==(const PublicationRecord&) const = default;
};

/// The form in which a record is stored and sent. It starts with its format version.
protocol::Bytes encode(const PublicationRecord& record);
/// Throws DecodeError.
PublicationRecord decode_record(protocol::ByteView bytes);

}  // namespace paddock::cache_peer
