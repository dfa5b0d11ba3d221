#pragma once

#include "paddock/cache_peer/publications/refresh/member_list.hpp"
#include "paddock/cache_peer/publications/web/messages.hpp"
#include "paddock/policy/freshness/poll_schedule.hpp"

namespace paddock::cache_peer {

/// Keeps one publication's copy up to date, by one HTTP request at a time. It does no I/O: requests
/// come out, and their results go in.
class Refresher {
 public:
  struct Counts {
    std::uint64_t unchanged = 0;
    std::uint64_t changed = 0;
    std::uint64_t failed = 0;
  };

  virtual ~Refresher() = default;

  /// A subscriber asked for the publication.
  void on_request(const ClockReading& now);
  void check_now(const ClockReading& now);
  void on_reconnect(const ClockReading& now);
  /// A record came over NATS.
  virtual void on_announcement(const PublicationRecord& record, const ClockReading& now) = 0;
  virtual void on_members_changed(const ClockReading& now) = 0;
  /// A cache further from the owner needs this version or a later one.
  virtual void on_wanted(policy::Version version, const ClockReading& now) = 0;
  /// The copy has gone, or may be had again after a block.
  virtual void on_copy_missing(const ClockReading& now) = 0;

  /// Nothing while a request is out or its download is being stored. `room` bounds a version.
  virtual std::optional<WebRequest> next_request(std::uint64_t room, const ClockReading& now) = 0;
  /// An answer with status 200 has begun.
  virtual void on_head(const WebHead& /*head*/, const ClockReading& /*now*/) {}
  /// The version that the download is, if it is to be stored. Then call on_stored().
  virtual std::optional<FileVersion> on_result(const WebResult& result,
                                               const ClockReading& now) = 0;
  /// `failure` is empty if it went well.
  virtual void on_stored(const std::string& failure, const ClockReading& now) = 0;

  /// Whether it has done what it can for those who came when checks_begun() was `checks`.
  bool has_served(std::uint64_t checks, const ClockReading& now) const;
  /// When next_request() has something without a further event.
  virtual std::optional<policy::Seconds> next_work(const ClockReading& now) const;
  /// Whether the record is to be announced in the cluster.
  virtual bool speaks_for_owner() const { return publication_.is_ours(); }

  std::optional<policy::Seconds> next_check() const;
  const policy::PollSchedule& schedule() const { return schedule_; }
  std::uint64_t checks_begun() const { return checks_begun_; }
  const Counts& counts() const { return counts_; }
  /// 0 before the first that got an answer.
  std::int64_t last_check_ms() const { return last_check_ms_; }
  /// Why the last attempt failed; empty if it did not.
  virtual const std::string& problem() const { return check_problem_; }

 protected:
  Refresher(Publication& publication, const MemberList& members, const ClockReading& now);

  /// Starts the schedule afresh if the record's terms are not those that it was made for.
  void follow_terms(const ClockReading& now);
  bool is_check_due(const ClockReading& now) const;
  void begin_check(const ClockReading& now);
  void end_check(policy::CheckResult result, const ClockReading& now);
  void fail_check(std::string cause, const ClockReading& now);
  bool is_checking() const { return check_.has_value(); }
  policy::PollSchedule& schedule() { return schedule_; }

  /// False where there is nobody to check with.
  virtual bool has_owner_to_ask() const = 0;
  /// A version is being fetched or stored, or is about to be.
  virtual bool is_fetching(const ClockReading& now) const = 0;

  Publication& publication() const { return publication_; }
  const MemberList& members() const { return members_; }

 private:
  /// What happens during a check may concern a change that the check comes too early for.
  struct Check {
    policy::Seconds begun{};
    bool was_requested = false;
    bool is_ordered_again = false;
  };

  Publication& publication_;
  const MemberList& members_;
  runtime::RefreshConfig terms_;
  policy::PollSchedule schedule_;
  std::optional<Check> check_;
  std::uint64_t checks_begun_ = 0;
  Counts counts_;
  std::int64_t last_check_ms_ = 0;
  std::string check_problem_;
};

policy::RefreshSettings refresh_settings(const runtime::RefreshConfig& terms);

}  // namespace paddock::cache_peer
