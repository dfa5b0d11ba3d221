#include "paddock/cache_peer/fetching/part_demand.hpp"

#include <algorithm>

namespace paddock::cache_peer {

std::span<const protocol::Uploads::Asker> askers_of(
    std::span<const protocol::Uploads::Asker> askers, const protocol::FileKey& file) {
  // Clang 14, which the lint uses, cannot compile the subrange that equal_range returns.
  return {std::ranges::lower_bound(askers, file, {}, &protocol::Uploads::Asker::file),
          std::ranges::upper_bound(askers, file, {}, &protocol::Uploads::Asker::file)};
}

protocol::PartDemand demand_of(std::span<const protocol::Uploads::Asker> askers,
                               const protocol::SharedFile& file, bool is_provisional) {
  using State = protocol::Uploads::Asker::State;
  protocol::PartDemand demand;
  std::uint64_t lead = 0;
  for (const protocol::Uploads::Asker& asker : askers) {
    if (asker.state == State::away) continue;
    demand.lacked_by.resize(file.key.part_count());
    std::uint64_t untaken = 0;
    bool needs_fetch = false;
    for (std::size_t i = 0; i < demand.lacked_by.size(); ++i) {
      const auto part = static_cast<protocol::PartIndex>(i);
      const std::uint64_t lacks =
          asker.lacks.empty() ? file.key.range_of(part).length() : asker.lacks[i];
      if (file.has(part)) {
        untaken += lacks;
      } else if (lacks > 0) {
        ++demand.lacked_by[i];
        needs_fetch = true;
      }
    }
    if (!needs_fetch) continue;
    demand.is_urgent = demand.is_urgent || untaken == 0;
    // A client takes one file at a time from us, where it would take several from several sources.
    lead = std::max(lead, asker.state == State::other_file
                              ? file.key.size
                              : read_ahead - std::min(read_ahead, untaken));
  }
  if (is_provisional) demand.lead = lead;
  return demand;
}

}  // namespace paddock::cache_peer
