#pragma once

#include "paddock/cache_peer/publications/refresh/refresher.hpp"

namespace paddock::cache_peer {

/// Makes a version of each content that a URL has. To the rest of the cluster it is the owner,
/// unless another cache had the name first; then it follows for itself alone.
class Follower final : public Refresher {
 public:
  Follower(Publication& publication, const MemberList& members, runtime::FollowConfig config,
           const ClockReading& now);

  const runtime::FollowConfig& config() const { return config_; }
  /// The record that the cluster goes by, if it is another cache's.
  const std::optional<PublicationRecord>& rival() const { return rival_; }

  void on_announcement(const PublicationRecord& record, const ClockReading& now) override;
  void on_members_changed(const ClockReading& now) override;
  void on_wanted(policy::Version /*version*/, const ClockReading& now) override { check_now(now); }
  void on_copy_missing(const ClockReading& now) override { check_now(now); }

  std::optional<WebRequest> next_request(std::uint64_t room, const ClockReading& now) override;
  void on_head(const WebHead& head, const ClockReading& now) override;
  std::optional<FileVersion> on_result(const WebResult& result, const ClockReading& now) override;
  void on_stored(const std::string& failure, const ClockReading& now) override;
  bool speaks_for_owner() const override;

 private:
  bool has_owner_to_ask() const override { return true; }
  bool is_fetching(const ClockReading& /*now*/) const override { return is_storing_; }

  bool is_behind_us(const WebHead& head) const;
  bool is_rival_gone() const;
  void confirm(const ClockReading& now);
  std::optional<FileVersion> take_download(const WebResult& result, const ClockReading& now);
  void fail(const std::string& cause, const ClockReading& now);

  runtime::FollowConfig config_;
  std::optional<PublicationRecord> rival_;
  bool is_conditional_ = false;
  /// The validators changed for the same content, and have not held still since.
  bool has_cried_wolf_ = false;
  /// What the check found, while its download is being stored.
  policy::CheckResult found_ = policy::CheckResult::unchanged;
  bool is_storing_ = false;
};

}  // namespace paddock::cache_peer
