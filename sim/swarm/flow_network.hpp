#pragma once

#include <limits>
#include <optional>
#include <queue>
#include <tuple>
#include <vector>

#include "paddock/sim/model/population.hpp"

namespace paddock::sim {

using NodeId = std::uint32_t;
using FlowId = std::uint32_t;

/// Transfers between nodes whose access links are the only bottlenecks.
///
/// An uplink is offered in equal parts to its flows. A downlink is shared equally too, except that
/// what a slow sender cannot fill goes to the others.
class FlowNetwork {
 public:
  struct Completion {
    Time time = 0;
    FlowId flow = 0;
  };

  /// `most_per_flow` spares a node with a vast uplink from re-rating all its flows on each change.
  NodeId add_node(AccessLink link, Rate most_per_flow = std::numeric_limits<Rate>::infinity());

  /// Times must not go back. Flow ids are dense, and reused.
  FlowId start(NodeId from, NodeId to, double bytes, Time now);
  /// Ends a flow, and gives the bytes that it had left.
  double stop(FlowId flow, Time now);
  /// The flow that will be done first if nothing changes. Call it before moving the time on.
  std::optional<Completion> next_completion();

  [[nodiscard]] const std::vector<FlowId>& uploads(NodeId node) const {
    return nodes_[node].uploads;
  }
  [[nodiscard]] const std::vector<FlowId>& downloads(NodeId node) const {
    return nodes_[node].downloads;
  }
  /// As of the last call to next_completion.
  [[nodiscard]] Rate rate(FlowId flow) const { return flows_[flow].rate; }

 private:
  struct Flow {
    NodeId from = 0;
    NodeId to = 0;
    std::size_t upload_index = 0;
    double left = 0;  // at its receiver's `updated`
    Rate rate = 0;
  };

  struct Node {
    AccessLink link;
    Rate most_per_flow = 0;
    Rate offer = 0;
    std::vector<FlowId> uploads;
    std::vector<FlowId> downloads;
    Time updated = 0;
    std::uint32_t version = 0;
    bool stale = false;
  };

  /// A receiver's first completion, which counts while its version does.
  struct Forecast {
    Time time = 0;
    NodeId node = 0;
    std::uint32_t version = 0;
    FlowId flow = 0;

    bool operator>(const Forecast& other) const {
      return std::tie(time, node, version) > std::tie(other.time, other.node, other.version);
    }
  };

  void update_offer(NodeId sender, Time now);
  /// Brings the node's downloads up to now, and notes that their rates are to be worked out anew.
  void invalidate(NodeId receiver, Time now);
  void share_downlink(NodeId receiver);

  std::vector<Node> nodes_;
  std::vector<Flow> flows_;
  std::vector<FlowId> free_flows_;
  std::vector<NodeId> stale_;
  std::priority_queue<Forecast, std::vector<Forecast>, std::greater<>> forecasts_;
};

}  // namespace paddock::sim
