#include "paddock/cache_peer/read_throughs.hpp"

#include <algorithm>

#include "paddock/cache_peer/curation/part_demand.hpp"

namespace paddock::cache_peer {

using Asker = protocol::Uploads::Asker;

ReadThroughs::ReadThroughs(const Parts& parts, const Fetching& fetching)
    : parts_(parts), fetching_(fetching) {
  steering_.start_once(protocol::PeerNode::tick_period);
}

void ReadThroughs::receive(const runtime::Expect& order) {
  if (!order.file.has_valid_size()) return;
  if (order.reads_through) {
    // The index may not have heard yet of a fetch that began a moment ago.
    if (const auto stage = fetching_.stage_of(order.file)) {
      parts_.tell_index(runtime::FetchState{order.file, *stage});
    } else if (!start(order)) {
      return parts_.tell_index(runtime::Declined{order.file, order.subscriber});
    }
  }
  if (parts_.curator.find(order.file) == nullptr) return;
  if (order.is_doubtful) return parts_.uploads().allow_for(order.subscriber, order.file);
  parts_.uploads().expect(order.subscriber, order.file);
}

bool ReadThroughs::start(const runtime::Expect& order) {
  if (parts_.curator.find(order.file) != nullptr) return false;
  const Counters& counters = parts_.counters;
  std::vector<FileKey>& started = started_[order.subscriber];
  forget_ended(order.subscriber, started);
  // Unless the asker is on record, the fetch would be abandoned at once.
  if (started.size() >= parts_.config.cache.read_throughs_per_subscriber ||
      !parts_.uploads().can_expect(order.subscriber)) {
    counters.read_throughs_over_limit.add();
    return false;
  }
  switch (parts_.curator.read_through(order.file, order.name, parts_.loop.now())) {
    case Curator::ReadThrough::failed_lately:
      counters.read_throughs_failed_lately.add();
      return false;
    case Curator::ReadThrough::other_size: counters.read_throughs_of_other_size.add(); return false;
    case Curator::ReadThrough::no_room: counters.read_throughs_without_room.add(); return false;
    case Curator::ReadThrough::started: break;
  }
  counters.read_throughs_started.add();
  started.push_back(order.file);
  return true;
}

void ReadThroughs::steer() {
  std::vector<Asker> askers = parts_.uploads().askers();
  std::ranges::sort(askers, {}, &Asker::file);

  std::set<FileKey> awaited;
  std::size_t work = 0;
  for (const Asker& asker : askers) {
    work += 20 + asker.lacks.size();
    // A file that has earned its place is not kept for everyone who was merely told of it.
    if (asker.state == Asker::State::waiting ||
        (is_wanted(asker) && parts_.curator.is_provisional(asker.file))) {
      awaited.insert(asker.file);
    }
  }
  parts_.curator.set_awaited(std::move(awaited));

  for (const FileKey& file : fetching_.unfinished()) {
    steer(file, std::ranges::equal_range(askers, file, {}, &Asker::file));
  }
  for (auto& [subscriber, files] : started_) forget_ended(subscriber, files);
  std::erase_if(started_, [](const auto& entry) { return entry.second.empty(); });

  // About a millisecond's worth. A great crowd is steered less often, so that the loop stays free.
  constexpr std::size_t work_per_tick = 50'000;
  steering_.start_once(protocol::PeerNode::tick_period *
                       std::min<std::size_t>(1 + work / work_per_tick, 20));
}

void ReadThroughs::steer(const FileKey& file, std::span<const Asker> askers) {
  const bool is_provisional = parts_.curator.is_provisional(file);
  if (is_provisional &&
      std::ranges::none_of(askers, [this](const Asker& asker) { return is_wanted(asker); })) {
    return parts_.curator.abandon(file);
  }
  parts_.downloads().set_demand(file,
                                demand_of(askers, *parts_.curator.find(file), is_provisional));
}

/// One who is away may only have lost coverage, and is waited for as long as its wish lasts.
bool ReadThroughs::is_wanted(const Asker& asker) const {
  return asker.state != Asker::State::away ||
         parts_.uploads().is_wanted_by(asker.address, asker.file);
}

void ReadThroughs::forget_ended(protocol::Ipv4 subscriber, std::vector<FileKey>& files) const {
  std::erase_if(files, [&](const FileKey& file) {
    return !parts_.uploads().is_wanted_by(subscriber, file) || !parts_.curator.is_provisional(file);
  });
}

}  // namespace paddock::cache_peer
