#pragma once

#include <map>

#include "paddock/cache_peer/publications/model/publication.hpp"

namespace paddock::cache_peer {

/// What a cache tells the others about itself, again and again.
struct ClusterMember {
  std::string site;
  CacheContact contact;
  runtime::Tolerance tolerance;
  bool is_leaving = false;

  bool operator==(const ClusterMember&) const = default;
};

protocol::Bytes encode(const ClusterMember& member);
/// Throws DecodeError.
ClusterMember decode_member(protocol::ByteView bytes);

/// A cache that may have a version.
struct VersionSource {
  std::string site;
  CacheContact contact;
  /// It lies nearer the owner, so it may be asked to get the version first.
  bool is_upstream = false;
};

/// The other caches that this one hears, and so the tree along which each publication spreads.
class MemberList {
 public:
  static constexpr protocol::Duration heartbeat = std::chrono::seconds(2);

  explicit MemberList(const LocalCache& local) : local_(local) {}

  /// The cache is in a cluster, and has yet to reach it.
  void expect_connection(policy::Seconds now);
  void on_connected(policy::Seconds now);
  void on_lost();
  /// Whether this is news.
  bool hear(const ClusterMember& member, policy::Seconds now);
  /// Forgets the silent. True if anything has changed with time.
  bool advance(policy::Seconds now);

  /// Connected, and for long enough to have heard everybody.
  bool is_complete() const { return is_connected_ && !complete_at_; }
  bool has(const std::string& id) const { return members_.contains(id); }

  /// Whom to ask for a version, in order: the parent, its backups, the owner, and then anybody.
  /// Nothing while it is too early to tell, since a wrong guess makes the owner send once more.
  std::optional<std::vector<VersionSource>> sources(const PublicationRecord& record) const;

 private:
  struct Heard {
    ClusterMember member;
    policy::Seconds at{};
  };

  const LocalCache& local_;
  std::map<std::string, Heard> members_;
  bool is_connected_ = false;
  std::optional<policy::Seconds> complete_at_;
};

}  // namespace paddock::cache_peer
