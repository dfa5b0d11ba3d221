#pragma once

#include "paddock/cache_peer/publications/refresh/refresher.hpp"

namespace paddock::cache_peer {

/// For a publication that this cache does not follow: takes records from the owner, and versions
/// from its parent in the tree. At the owner, it only gets back a copy that was lost.
class Replicator final : public Refresher {
 public:
  Replicator(Publication& publication, const MemberList& members, const ClockReading& now);

  void on_announcement(const PublicationRecord& record, const ClockReading& now) override;
  void on_members_changed(const ClockReading& now) override;
  void on_wanted(policy::Version version, const ClockReading& now) override;
  void on_copy_missing(const ClockReading& now) override;

  std::optional<WebRequest> next_request(std::uint64_t room, const ClockReading& now) override;
  std::optional<FileVersion> on_result(const WebResult& result, const ClockReading& now) override;
  void on_stored(const std::string& failure, const ClockReading& now) override;
  std::optional<policy::Seconds> next_work(const ClockReading& now) const override;
  const std::string& problem() const override;

 private:
  struct Download {
    FileVersion version;
    VersionSource source;
    policy::Seconds begun{};
  };

  bool has_owner_to_ask() const override;
  bool is_fetching(const ClockReading& now) const override;

  bool needs_version(const ClockReading& now) const;
  bool take(const PublicationRecord& record, const ClockReading& now);
  void judge_owner();
  WebRequest start_check(const ClockReading& now);
  void take_check(const WebResult& result, const ClockReading& now);
  std::optional<WebRequest> start_download(std::uint64_t room, const ClockReading& now);
  void start_over(const ClockReading& now);
  void back_off(std::string cause, const ClockReading& now);

  /// NATS is up, and the owner is on it.
  bool hears_owner_ = false;
  bool has_reached_owner_ = false;
  policy::Version wanted_ = 0;

  std::optional<Download> download_;
  /// The caches that have failed to send the current version in this round.
  std::vector<std::string> tried_;
  int early_asks_ = 0;
  policy::Seconds ask_again_at_{};
  /// Spaces the rounds.
  policy::PollSchedule rounds_;
  /// So that a stream of checks cannot starve a download.
  bool is_downloads_turn_ = false;
  std::string download_problem_;
};

}  // namespace paddock::cache_peer
