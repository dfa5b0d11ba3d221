#pragma once

#include "paddock/cache_peer/publications/model/publication_record.hpp"
#include "paddock/policy/settings.hpp"
#include "paddock/runtime/ipc/publication_messages.hpp"

namespace paddock::cache_peer {

/// The present, on a clock for delays and on one for what is stored or told to other sites.
struct ClockReading {
  policy::Seconds steady{};
  std::int64_t unix_ms = 0;
};

/// This cache, as its publications see it.
struct LocalCache {
  std::string site;
  CacheContact contact;
  runtime::PublicationsConfig config;
};

/// What a web server said of the version that was taken from it.
struct Validators {
  /// As configured.
  std::string url;
  /// The path that the redirects ended at.
  std::string path;
  std::string etag;
  std::string last_modified;
  /// False if they might not show a change, so that the content must be compared.
  bool are_reliable = false;
  /// From an origin that is a Paddock cache: its version number, and that version's time.
  policy::Version origin_version = 0;
  std::int64_t origin_time_ms = 0;

  bool operator==(const Validators&) const = default;
};

/// What outlasts a restart.
struct SavedPublication {
  PublicationRecord record;
  /// The version that this cache has and serves.
  FileVersion held;
  /// Since when a newer one has existed. 0 while none does.
  std::int64_t behind_since_ms = 0;
  Validators validators;
  /// The highest version that subscribers have been told of. No earlier one is listed again.
  policy::Version highest_listed = 0;

  bool operator==(const SavedPublication&) const = default;
};

/// One publication at one cache: its versions, who may change them, and what searches may show.
class Publication {
 public:
  Publication(const LocalCache& local, SavedPublication saved)
      : local_(local), saved_(std::move(saved)) {}

  // As its owner.

  /// Why this cache may not publish under the name; nothing if it may.
  std::optional<std::string> bar_to_publishing() const;
  /// Makes the file the current version, unless it is already. Its number is at least `least`.
  void add_version(const FileKey& file, const ClockReading& now, policy::Version least = 0);
  void set_terms(const runtime::RefreshConfig& refresh, bool is_followed, const ClockReading& now);
  void set_owner_state(ReplicaState state, const ClockReading& now);
  void end(const ClockReading& now);
  /// Keeps the versions, under a claim that yields to that of any owner from before `time_ms`.
  void stand_behind(std::int64_t time_ms, const ClockReading& now);
  /// Carries on, with the file that it has, from a record whose owner has gone.
  void succeed(const PublicationRecord& former, const ClockReading& now);
  /// Call this when `local` has changed.
  void restate_contact(const ClockReading& now);
  /// For a record whose holder is silent. If it had this cache's address, it is this cache from
  /// before the loss of its data.
  void reclaim(const ClockReading& now);

  // As a replica.

  /// False unless the record is news.
  bool take(const PublicationRecord& record, const ClockReading& now);
  void set_owner_reachable(bool is_reachable) { is_owner_reachable_ = is_reachable; }

  // The copy here.

  void hold(const FileVersion& version, const ClockReading& now);
  void lose_copy();
  /// Call this before listed() is told to anyone.
  void note_listed(const ClockReading& now);
  void set_blocked(const protocol::FileHash& hash, bool is_blocked);
  Validators& validators() { return saved_.validators; }

  const SavedPublication& saved() const { return saved_; }
  const PublicationRecord& record() const { return saved_.record; }
  const FileVersion& held() const { return saved_.held; }
  bool is_ours() const { return record().holder.id == local_.contact.id; }
  bool has_current() const { return held().number > 0 && held() == record().current; }
  bool is_blocked() const { return record().is_live() && blocked_ == record().current.file.hash; }
  ReplicaState state() const;
  /// There is a copy, and it is current or within this site's tolerance.
  bool is_fit(const ClockReading& now) const;
  /// When a copy that is stale but fit runs out of time.
  std::optional<policy::Seconds> fit_until(const ClockReading& now) const;
  /// The one version to name to subscribers, held or not.
  std::optional<FileVersion> listed(const ClockReading& now) const;
  /// For the index, but for what only the caller knows.
  runtime::Listing listing(const ClockReading& now) const;

 private:
  policy::Version newest() const;
  void retire_current(const protocol::FileHash& successor);
  void sign(const ClockReading& now);
  void note_lag(const ClockReading& now);

  const LocalCache& local_;
  SavedPublication saved_;
  /// Not known until the first check after a start.
  bool is_owner_reachable_ = false;
  std::optional<protocol::FileHash> blocked_;
};

}  // namespace paddock::cache_peer
