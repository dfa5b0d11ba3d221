#pragma once

#include <set>

#include "paddock/cache_peer/publications/reconcile/publication_io.hpp"
#include "paddock/cache_peer/publications/reconcile/version_files.hpp"
#include "paddock/cache_peer/publications/refresh/follower.hpp"

namespace paddock::cache_peer {

/// Makes the decisions for one publication, and does no I/O itself. After each event it brings the
/// cache's files, the index, the database and the cluster into line with what the publication now
/// is.
class PublicationReconciler {
 public:
  /// A version on its way from `paddock publish`.
  struct Incoming {
    FileKey file;
    runtime::RefreshConfig refresh;
  };

  /// Keeps the held version in the cache. Call configure() next.
  PublicationReconciler(const LocalCache& local, const MemberList& members, VersionFiles& files,
                        PublicationIo& io, SavedPublication saved);

  /// `follow` is null unless `cache.follow` has the name.
  void configure(const runtime::FollowConfig* follow);
  /// False if there is no room for the file beside the current version.
  bool publish(Incoming incoming, std::vector<protocol::Source> sources);
  void end();

  /// Calls one of the refresher's members.
  template <class... Parameters, class... Arguments>
  void tell(void (Refresher::*event)(Parameters...), const Arguments&... arguments) {
    (*refresher_.*event)(arguments..., io_.now());
    reconcile();
  }
  void on_file_changed(const FileKey& file, bool was_blocked);
  void on_verdict(const runtime::ListingVerdict& verdict);
  void on_asked(std::uint64_t ticket);
  void on_index_login();
  /// What was saved has been lost.
  void save_again();
  /// Calls `then` once the checks and fetches that are due have ended, or with false at the limit.
  void when_refreshed(protocol::Duration limit, std::function<void(bool in_time)> then);

  const Publication& publication() const { return publication_; }
  const Refresher& refresher() const { return *refresher_; }
  /// Null unless it follows a URL.
  const Follower* follower() const { return dynamic_cast<const Follower*>(refresher_.get()); }
  const std::optional<Incoming>& incoming() const { return incoming_; }
  bool is_watched() const;
  bool is_refreshing() const { return request_ || storing_; }
  bool is_saved() const { return saved_ == publication_.saved(); }
  /// Empty if all is well.
  std::string problem() const;

 private:
  struct Waiter {
    std::uint64_t checks = 0;
    policy::Seconds deadline{};
    std::function<void(bool)> then;
  };

  void reconcile();
  void review_files(const ClockReading& now);
  void review_incoming(const ClockReading& now);
  void keep_files();
  void start_request(const ClockReading& now);
  void take_result(const WebResult& result);
  VersionFiles::Provenance provenance() const;
  bool store(const FileKey& file, const std::filesystem::path& download);
  void tell_index(const ClockReading& now);
  void save();
  void report();
  void serve_waiters(const ClockReading& now);
  void plan_wake(const ClockReading& now);

  const MemberList& members_;
  VersionFiles& files_;
  PublicationIo& io_;
  Publication publication_;
  std::unique_ptr<Refresher> refresher_;
  PublicationIo::Pending request_;
  std::optional<FileVersion> storing_;
  std::optional<Incoming> incoming_;
  policy::Seconds incoming_since_{};
  std::string publish_problem_;
  std::vector<Waiter> waiters_;
  /// The highest of the index's tickets, by the checks that had begun when it came.
  std::map<std::uint64_t, std::uint64_t> tickets_;

  // What the rest of the world has been told.
  std::set<std::pair<FileKey, std::string>> kept_;
  std::optional<runtime::Listing> listing_;
  policy::Seconds listed_at_{};
  SavedPublication saved_;
  bool is_saving_ = false;
  std::string save_problem_;
  policy::Seconds save_failed_at_{};
  std::uint64_t announced_serial_ = 0;
  Refresher::Counts counted_;
  FileVersion reported_version_;
  std::string reported_problem_;

  PublicationIo::Pending wake_;
};

}  // namespace paddock::cache_peer
