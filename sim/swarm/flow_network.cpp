#include "paddock/sim/swarm/flow_network.hpp"

#include <algorithm>

namespace paddock::sim {

NodeId FlowNetwork::add_node(AccessLink link, Rate most_per_flow) {
  nodes_.push_back({.link = link, .most_per_flow = most_per_flow});
  return static_cast<NodeId>(nodes_.size() - 1);
}

FlowId FlowNetwork::start(NodeId from, NodeId to, double bytes, Time now) {
  if (free_flows_.empty()) {
    free_flows_.push_back(static_cast<FlowId>(flows_.size()));
    flows_.emplace_back();
  }
  const FlowId id = free_flows_.back();
  free_flows_.pop_back();
  invalidate(to, now);
  flows_[id] = {.from = from, .to = to, .upload_index = nodes_[from].uploads.size(), .left = bytes};
  nodes_[from].uploads.push_back(id);
  nodes_[to].downloads.push_back(id);
  update_offer(from, now);
  return id;
}

double FlowNetwork::stop(FlowId flow, Time now) {
  const Flow& stopped = flows_[flow];
  invalidate(stopped.to, now);
  std::erase(nodes_[stopped.to].downloads, flow);
  auto& uploads = nodes_[stopped.from].uploads;
  uploads[stopped.upload_index] = uploads.back();
  flows_[uploads.back()].upload_index = stopped.upload_index;
  uploads.pop_back();
  update_offer(stopped.from, now);
  free_flows_.push_back(flow);
  return stopped.left;
}

std::optional<FlowNetwork::Completion> FlowNetwork::next_completion() {
  for (const NodeId receiver : stale_) share_downlink(receiver);
  stale_.clear();
  for (; !forecasts_.empty(); forecasts_.pop()) {
    const Forecast& first = forecasts_.top();
    if (first.version == nodes_[first.node].version) return Completion{first.time, first.flow};
  }
  return {};
}

void FlowNetwork::update_offer(NodeId sender, Time now) {
  Node& node = nodes_[sender];
  if (node.uploads.empty()) return;
  const Rate offer =
      std::min(node.link.uplink / static_cast<double>(node.uploads.size()), node.most_per_flow);
  if (offer == node.offer) return;
  node.offer = offer;
  for (const FlowId flow : node.uploads) invalidate(flows_[flow].to, now);
}

void FlowNetwork::invalidate(NodeId receiver, Time now) {
  Node& node = nodes_[receiver];
  if (node.stale) return;
  for (const FlowId id : node.downloads) {
    Flow& flow = flows_[id];
    flow.left = std::max(0.0, flow.left - flow.rate * (now - node.updated));
  }
  node.updated = now;
  node.stale = true;
  stale_.push_back(receiver);
}

void FlowNetwork::share_downlink(NodeId receiver) {
  Node& node = nodes_[receiver];
  node.stale = false;
  ++node.version;
  if (node.downloads.empty()) return;

  // From the slowest sender up, each gets its offer or an equal part of what is left.
  std::ranges::sort(node.downloads, {},
                    [this](FlowId id) { return std::pair(nodes_[flows_[id].from].offer, id); });
  Rate spare = node.link.downlink;
  auto sharers = static_cast<double>(node.downloads.size());
  Forecast first{std::numeric_limits<Time>::infinity(), receiver, node.version};
  for (const FlowId id : node.downloads) {
    Flow& flow = flows_[id];
    flow.rate = std::min(nodes_[flow.from].offer, spare / sharers--);
    spare -= flow.rate;
    const Time done = node.updated + flow.left / flow.rate;
    if (done < first.time) first = {done, receiver, node.version, id};
  }
  forecasts_.push(first);
}

}  // namespace paddock::sim
