#include "paddock/cache_peer/fetching/read_through_scheduler.hpp"

#include <algorithm>

#include "paddock/cache_peer/fetching/part_demand.hpp"
#include "paddock/protocol/transfer/peer_node.hpp"

namespace paddock::cache_peer {

using Asker = protocol::Uploads::Asker;

ReadThroughScheduler::ReadThroughScheduler(const runtime::CacheConfig& config, Inventory& inventory,
                                           const Fetcher& fetcher, protocol::Uploads& uploads,
                                           Transfers& transfers, IndexLink& index,
                                           const CacheCounters& counters)
    : config_(config),
      inventory_(inventory),
      fetcher_(fetcher),
      uploads_(uploads),
      transfers_(transfers),
      index_(index),
      counters_(counters) {}

void ReadThroughScheduler::receive(const runtime::Expect& order, TimePoint now) {
  if (!order.file.has_valid_size()) return;
  if (order.reads_through) {
    // The index may not have heard yet of a fetch that began a moment ago.
    if (const auto stage = fetcher_.stage_of(order.file)) {
      index_.tell(runtime::FetchState{order.file, *stage});
    } else if (!start(order, now)) {
      return index_.tell(runtime::Declined{order.file, order.subscriber});
    }
  }
  if (inventory_.find(order.file) == nullptr) return;
  if (order.is_doubtful) return uploads_.allow_for(order.subscriber, order.file);
  uploads_.expect(order.subscriber, order.file);
}

bool ReadThroughScheduler::start(const runtime::Expect& order, TimePoint now) {
  if (inventory_.find(order.file) != nullptr) return false;
  std::vector<FileKey>& started = started_[order.subscriber];
  forget_ended(order.subscriber, started);
  // Unless the asker is on record, the fetch would be abandoned at once.
  if (started.size() >= config_.read_throughs_per_subscriber ||
      !uploads_.can_expect(order.subscriber)) {
    counters_.read_throughs_over_limit.add();
    return false;
  }
  switch (inventory_.read_through(order.file, order.name, now)) {
    case Inventory::ReadThrough::failed_lately:
      counters_.read_throughs_failed_lately.add();
      return false;
    case Inventory::ReadThrough::other_size:
      counters_.read_throughs_of_other_size.add();
      return false;
    case Inventory::ReadThrough::no_room: counters_.read_throughs_without_room.add(); return false;
    case Inventory::ReadThrough::started: break;
  }
  counters_.read_throughs_started.add();
  started.push_back(order.file);
  return true;
}

protocol::Duration ReadThroughScheduler::steer() {
  std::vector<Asker> askers = uploads_.askers();
  std::ranges::sort(askers, {}, &Asker::file);

  std::set<FileKey> awaited;
  std::size_t work = 0;
  for (const Asker& asker : askers) {
    work += 20 + asker.lacks.size();
    // A file that has earned its place is not kept for everyone who was merely told of it.
    if (asker.state == Asker::State::waiting ||
        (is_wanted(asker) && inventory_.is_provisional(asker.file))) {
      awaited.insert(asker.file);
    }
  }
  inventory_.set_awaited(std::move(awaited));

  for (const FileKey& file : fetcher_.unfinished()) steer(file, askers_of(askers, file));
  for (auto& [subscriber, files] : started_) forget_ended(subscriber, files);
  std::erase_if(started_, [](const auto& entry) { return entry.second.empty(); });

  // About a millisecond's worth. A great crowd is steered less often, so that the loop stays free.
  constexpr std::size_t work_per_tick = 50'000;
  return protocol::PeerNode::tick_period * std::min<std::size_t>(1 + work / work_per_tick, 20);
}

void ReadThroughScheduler::steer(const FileKey& file, std::span<const Asker> askers) {
  const bool is_provisional = inventory_.is_provisional(file);
  if (is_provisional &&
      std::ranges::none_of(askers, [this](const Asker& asker) { return is_wanted(asker); })) {
    return inventory_.abandon(file);
  }
  transfers_.set_demand(file, demand_of(askers, *inventory_.find(file), is_provisional));
}

/// One who is away may only have lost coverage, and is waited for as long as its wish lasts.
bool ReadThroughScheduler::is_wanted(const Asker& asker) const {
  return asker.state != Asker::State::away || uploads_.is_wanted_by(asker.address, asker.file);
}

void ReadThroughScheduler::forget_ended(protocol::Ipv4 subscriber,
                                        std::vector<FileKey>& files) const {
  std::erase_if(files, [&](const FileKey& file) {
    return !uploads_.is_wanted_by(subscriber, file) || !inventory_.is_provisional(file);
  });
}

}  // namespace paddock::cache_peer
