#pragma once

#include <unordered_map>
#include <vector>

#include "paddock/sim/overlay/network/peers.hpp"

namespace paddock::sim::overlay {

/// Which peer keeps each stored file. The overlay has one copy of a file.
class FileLocations {
 public:
  void put(Key file, PeerId peer) {
    const auto [entry, is_new] = keeper_.try_emplace(file, peer);
    if (!is_new) std::erase(files_[entry->second], file);
    entry->second = peer;
    files_[peer].push_back(file);
  }

  /// Takes away all that the peer keeps.
  std::vector<Key> clear(PeerId peer) {
    std::vector<Key> files = files_of(peer);
    for (const Key file : files) keeper_.erase(file);
    files_.erase(peer);
    return files;
  }

  [[nodiscard]] std::vector<Key> files_of(PeerId peer) const {
    const auto found = files_.find(peer);
    return found == files_.end() ? std::vector<Key>{} : found->second;
  }

  /// Gives no_peer for a file that is not stored.
  [[nodiscard]] PeerId keeper(Key file) const {
    const auto found = keeper_.find(file);
    return found == keeper_.end() ? no_peer : found->second;
  }

 private:
  std::unordered_map<Key, PeerId> keeper_;
  std::unordered_map<PeerId, std::vector<Key>> files_;
};

}  // namespace paddock::sim::overlay
