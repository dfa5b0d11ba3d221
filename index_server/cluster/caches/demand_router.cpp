#include "paddock/index_server/cluster/caches/demand_router.hpp"

namespace paddock::index_server {
namespace {

RequestCount with_supply(RequestCount count, const Supply& supply) {
  count.sources = supply.sources;
  count.outside_sources = supply.outside_sources;
  count.name = protocol::truncate_utf8(supply.name, RequestCounts::longest_name);
  return count;
}

/// How many of the requests numbered below `end` fall to the copy at `place`, when dealt in turn.
std::uint32_t dealt(std::uint64_t end, std::size_t place, std::size_t copies) {
  return static_cast<std::uint32_t>((end + copies - 1 - place) / copies);
}

}  // namespace

void DemandRouter::tick() {
  if (totals_.interval() != popularity_.interval()) {
    totals_.go_to_interval(popularity_.interval());
    reported_supply_.start_interval();
  }
  // Once a tick, so that one message serves many requests.
  is_routing_ = true;
  if (work()) wake_();
  flush();
}

bool DemandRouter::work() {
  if (!std::exchange(is_routing_, false) || !ranking_.shares_out()) return false;
  const auto report = popularity_.next_report(RequestCounts::most_entries);
  if (!report) return false;
  for (const PopularityTable::Tally& tally : report->tallies) {
    const RequestCount count{.file = tally.file,
                             .requests = tally.requests - tally.reported_requests,
                             .repeats = tally.repeats - tally.reported_repeats};
    const CacheRanking::Member& winner = ranking_.first_winner(tally.file);
    if (winner.is_here()) {
      sum_up({winner.id, false, count.file, count.requests, count.repeats});
    } else {
      route(with_supply(count, supply_.of(count.file, SupplyScope::this_site)), winner);
    }
  }
  is_routing_ = report->tallies.size() == RequestCounts::most_entries;
  return is_routing_;
}

void DemandRouter::receive(const RequestCounts& counts) {
  for (const RequestCount& count : counts.counts) {
    if (!count.file.has_valid_size() || caches_.with(count.cache) == nullptr) continue;
    reported_supply_.note(count);
    count.is_share ? give(count) : sum_up(count);
  }
}

void DemandRouter::route(RequestCount count, const CacheRanking::Member& to) {
  count.cache = to.id;
  if (to.is_here()) return give(count);
  std::vector<RequestCount>& batch = unsent_[to.site].counts;
  batch.push_back(std::move(count));
  if (batch.size() >= RequestCounts::most_entries) flush();
}

void DemandRouter::sum_up(const RequestCount& count) {
  const std::uint64_t before = totals_.requests(count.file);
  totals_.add(count.file, count.requests, count.repeats);
  const std::size_t copies = copies_of(count.file);
  if (copies == 1) return give(count);

  // Another site may rank the caches otherwise for a moment. The one that it chose comes first.
  auto winners = ranking_.winners(count.file);
  std::stable_partition(winners.begin(), winners.end(), [&](const CacheRanking::Member* member) {
    return member->id == count.cache;
  });
  const Supply supply = supply_.of(count.file, SupplyScope::any_site);
  for (std::size_t place = 0; place < copies; ++place) {
    const auto part_of = [&](std::uint32_t amount) {
      return dealt(before + amount, place, copies) - dealt(before, place, copies);
    };
    const RequestCount share{{}, true, count.file, part_of(count.requests), part_of(count.repeats)};
    if (share.requests > 0 || place == 0) route(with_supply(share, supply), *winners[place]);
  }
}

std::size_t DemandRouter::copies_of(const FileKey& file) const {
  const std::uint32_t requests = std::max(totals_.requests(file), totals_.previous_requests(file));
  const std::size_t copies =
      policy::copies_for(requests, settings_.cluster.requests_per_copy, ranking_.size());
  // Further copies wait for the first, so that the file leaves its handset once.
  return copies > 1 && all_caches_.serves(file) ? copies : 1;
}

void DemandRouter::give(const RequestCount& share) {
  CacheStatus* cache = caches_.with(share.cache);
  if (cache == nullptr) return;
  if (!caches_.share_of(*cache).add(share.file, share.requests, share.repeats)) {
    counters_.drops.add(RequestDrop::popularity_full);
  }
}

void DemandRouter::flush() {
  for (auto& [site, counts] : std::exchange(unsent_, {})) {
    messenger_.send(site, std::move(counts));
  }
}

}  // namespace paddock::index_server
