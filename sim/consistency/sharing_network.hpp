#pragma once

#include "paddock/policy/freshness/poll_schedule.hpp"
#include "paddock/policy/freshness/replica_status.hpp"
#include "paddock/sim/consistency/consistency_model.hpp"
#include "paddock/sim/consistency/flooding_overlay.hpp"

namespace paddock::sim {

struct SharingCounts {
  std::size_t queries = 0;
  std::size_t answered_queries = 0;
  /// One from each peer that offers the file.
  std::size_t answers = 0;
  std::size_t stale_answers = 0;
  std::size_t downloads = 0;
  std::size_t stale_downloads = 0;
  std::size_t invalidations = 0;
  std::size_t polls = 0;
  std::size_t refetches = 0;
};

/// The files on a flooding overlay, and their replicas under one mode. Calls come in order of time.
///
/// Polls are not events. Whenever something is about to happen that concerns a replica, it first
/// makes the polls that have fallen due. Nothing that they could see has changed meanwhile, so the
/// result is exact.
class SharingNetwork {
 public:
  /// `owners` has one entry for each file.
  SharingNetwork(const ConsistencyModel& model, FloodingOverlay overlay,
                 const std::vector<PeerIndex>& owners);

  /// Gives the peer the current version, unless it is the owner.
  void place_replica(Time now, std::size_t file, PeerIndex peer);
  /// An owner that is offline makes no update.
  void update(Time now, std::size_t file);
  /// With `download`, from 0 to below 1, the asker takes that one of the answers, unless it takes
  /// its own copy to be valid.
  void query(Time now, std::size_t file, PeerIndex asker, std::optional<double> download);

  void leave(Time now, PeerIndex peer);
  void come_back(Time now, PeerIndex peer, Random& random);
  /// Every peer that is short of links makes new ones.
  void repair(Time now, Random& random);

  /// Up to `now`.
  const SharingCounts& counts(Time now);
  [[nodiscard]] const FloodingOverlay& overlay() const { return overlay_; }

 private:
  struct Replica {
    PeerIndex peer = 0;
    std::uint32_t file = 0;
    /// When to poll next; never while the peer is offline or knows the replica to be stale.
    Time due = 0;
    policy::ReplicaStatus status;
    policy::PollSchedule schedule;
  };

  struct File {
    PeerIndex owner = 0;
    policy::Version version = 1;
    std::vector<Replica> replicas;
  };

  /// A place in a file's replicas.
  struct Holding {
    std::size_t file = 0;
    std::size_t index = 0;
  };

  void store(Time now, std::size_t file, PeerIndex peer, policy::Version version);
  void download(Time now, std::size_t file, PeerIndex asker, Replica* source);
  bool answers_request(Replica& replica, Time now);
  void catch_up(Replica& replica, Time now) {
    while (replica.due <= now) poll(replica);
  }
  void poll(Replica& replica);
  void take_news(Replica& replica);
  void reschedule(Replica& replica, Time now);
  void catch_up_around(PeerIndex peer, Time now);
  void links_changed(Time now, std::span<const PeerIndex> peers);
  [[nodiscard]] double connectivity(PeerIndex peer) const;
  Replica& replica_at(Holding holding) { return files_[holding.file].replicas[holding.index]; }

  ConsistencyModel::Rules rules_;
  std::size_t push_ttl_;
  std::size_t query_ttl_;
  FloodingOverlay overlay_;
  std::vector<File> files_;
  /// By peer.
  std::vector<std::vector<Holding>> held_;
  std::vector<std::vector<std::size_t>> owned_;
  /// Of the query under way. Null stands for the owner.
  std::vector<Replica*> answers_;
  SharingCounts counts_;
};

}  // namespace paddock::sim
