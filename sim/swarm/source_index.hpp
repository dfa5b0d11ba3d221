#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "paddock/sim/model/workload.hpp"
#include "paddock/sim/swarm/flow_network.hpp"
#include "paddock/sim/swarm/swarm_model.hpp"

namespace paddock::sim {

/// What the index knows about the cache when it answers.
struct CacheListing {
  NodeId node = 0;
  bool offers_file = false;
  /// It has a free slot, and the file is whole or its fetch moves.
  bool suffices = false;
};

/// The index server: who is online with which file, and whom a downloader is told about.
class SourceIndex {
 public:
  explicit SourceIndex(std::size_t max_sources) : max_sources_(max_sources) {}

  /// Peers start offline. What an offline peer has listed is left out of answers.
  void set_online(NodeId peer, bool online);

  /// Both do nothing if it is so already.
  void list(FileNumber file, NodeId peer);
  void unlist(FileNumber file, NodeId peer);

  [[nodiscard]] bool has_online_source(FileNumber file, NodeId other_than) const;

  /// At most `max_sources`, drawn uniformly and in random order, but for the cache. The answer
  /// lasts until the next call.
  const std::vector<NodeId>& answer(FileNumber file, Hiding hiding, CacheListing cache,
                                    Random& random);

 private:
  std::size_t max_sources_;
  std::vector<std::vector<NodeId>> sources_;
  absl::flat_hash_map<std::pair<FileNumber, NodeId>, std::uint32_t> positions_;
  std::vector<bool> online_;
  std::vector<NodeId> answer_;
  std::vector<std::size_t> swaps_;
};

}  // namespace paddock::sim
