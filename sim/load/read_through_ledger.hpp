#pragma once

#include <map>

#include "paddock/protocol/core/digest.hpp"
#include "paddock/sim/core/units.hpp"

namespace paddock::sim {

/// Tells, from what handsets see, which bytes a cache fetched in place of a subscriber's own
/// download. What it fetches of a file is put down to the oldest download of that file under way.
class ReadThroughLedger {
 public:
  /// Downloads are numbered in the order in which they begin.
  void begin(const protocol::FileHash& file, std::size_t download);
  void note_fetched(const protocol::FileHash& file, ByteCount bytes);
  /// How much of what the download took from the cache was fetched for it.
  ByteCount end(const protocol::FileHash& file, std::size_t download, ByteCount from_cache);

 private:
  std::map<std::pair<protocol::FileHash, std::size_t>, ByteCount> fetched_for_;
};

}  // namespace paddock::sim
