#pragma once

#include <queue>

#include "paddock/sim/peercast/model/fidelity_meter.hpp"
#include "paddock/sim/peercast/schemes.hpp"
#include "paddock/sim/peercast/tree/join_walk.hpp"
#include "paddock/sim/peercast/tree/standing_links.hpp"

namespace paddock::sim {

/// One run of PeerCast, or of central servers, which are sources with room for everybody.
class TreeRun {
 public:
  /// Builds the trees: the peers join one by one before the clock starts.
  TreeRun(const PeercastModel& model, bool central, const Script& script, std::uint64_t seed);

  SchemeOutcome run();

  [[nodiscard]] const Forest& forest() const { return forest_; }

 private:
  enum class Kind : std::uint8_t {
    update,          ///< A value reaches `node`.
    join,            ///< It sends a join request to `other`.
    offers_in,       ///< It has the answers.
    parent_missed,   ///< Its heartbeat has gone unanswered.
    backups_in,      ///< Its backup parents have answered.
    source_is_back,  ///< `node` is a root.
  };

  struct Event {
    Time time = 0;
    double value = 0;
    NodeIndex node = no_node;
    NodeIndex other = no_node;
    /// Of an update, its number among those sent to the node; else the session of the node's host.
    std::uint32_t stamp = 0;
    Kind kind = Kind::update;

    bool operator>(const Event& later) const { return time > later.time; }
  };

  /// What a node holds, and what its parent knows of that.
  struct Feed {
    double value = 0;
    double last_sent = 0;
    Time last_heard = 0;
    std::uint32_t updates_sent = 0;
    std::uint32_t newest_received = 0;
  };

  struct Membership {
    /// While joining, the answers; afterwards, the backup parents.
    std::vector<ParentOffer> offers;
    Time orphaned = 0;
  };

  // tree_run.cpp: the clock, updates and heartbeats.
  void advance_to(Time time);
  void handle(const Event& event);
  void schedule(Kind kind, NodeIndex node, Time time, NodeIndex other = no_node);
  void receive(const Event& event);
  void pass_on(NodeIndex parent);
  void consider_sending(NodeIndex child);
  void count_heartbeats(NodeIndex child);
  void attach(NodeIndex child, NodeIndex parent);
  void detach(NodeIndex child);
  void after_retuning(const std::vector<NodeIndex>& nodes);
  /// Counts a message of upkeep, and gives its delay.
  Time tell(NodeIndex from, NodeIndex to);
  void finish();

  // tree_joins.cpp
  void build();
  void lay_out_from_roster(std::uint32_t item);
  void measure_distances(PeerIndex peer);
  void request_join(NodeIndex node, NodeIndex start);
  Time ask_for_offers(NodeIndex node, NodeIndex start);
  bool take_best_offer(NodeIndex node);
  void settle(NodeIndex node, const ParentOffer& offer);
  void balance_load(NodeIndex newcomer);
  [[nodiscard]] bool can_lead(NodeIndex leader, NodeIndex node) const;
  [[nodiscard]] bool still_stands(const ParentOffer& offer, NodeIndex node) const;

  // tree_recovery.cpp
  void depart(const Script::Departure& departure);
  void leave_tree(NodeIndex node, bool graceful);
  void ask_backups(NodeIndex orphan);
  void recover(NodeIndex orphan, NodeIndex target, Time start);
  void revive(NodeIndex root);

  [[nodiscard]] NodeIndex root_above(NodeIndex node) const {
    return forest_.root_of(forest_[node].item);
  }

  const PeercastModel& model_;
  bool central_;
  const Script& script_;
  Random random_;
  Forest forest_;
  Stability stability_;
  JoinWalk walk_;
  StandingLinks links_;
  FidelityMeter meter_;
  /// By node.
  std::vector<Feed> feeds_;
  std::vector<Membership> members_;
  /// By host: it sends one update at a time.
  std::vector<Time> busy_until_;
  std::priority_queue<Event, std::vector<Event>, std::greater<>> events_;
  Time now_ = 0;
  SchemeOutcome outcome_;
};

}  // namespace paddock::sim
