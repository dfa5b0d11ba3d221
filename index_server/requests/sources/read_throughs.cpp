#include "paddock/index_server/requests/sources/read_throughs.hpp"

namespace paddock::index_server {

bool ReadThroughs::start(const Client& asker, const FileKey& file, const Choice& choice) {
  constexpr std::size_t most_held = 5000;
  if (choice.cache) return false;
  const CacheStatus* reader = chooser_.reader_for(asker, file, choice.usable > 0);
  if (reader == nullptr || held_count_ >= most_held || reader->client->link->is_congested()) {
    return false;
  }

  const Supply supply = supply_.of(file, SupplyScope::this_site);
  const FileId id = catalog_.find(file);
  const std::uint32_t sources = supply.sources + supply.outside_sources;
  const bool is_only_source =
      sources == 1 && id != FileId::none &&
      std::ranges::any_of(catalog_[id].tiers(asker.sharer().tier, asker.sharer().tier),
                          [&](Holding holding) { return holding.slot() == asker.slot; });
  if (sources == 0 || is_only_source) return false;

  reader->client->link->send(
      encode_fetch_message(runtime::Expect{file, asker.address, true, std::string(supply.name)}));
  held_[file].push_back({{asker.slot, asker.serial}, asker.address, now_() + longest_hold});
  ++held_count_;
  return true;
}

/// A cache must know every file that a waiting client may turn to. Other requests are too many to
/// report.
void ReadThroughs::note_listed(Client& asker, const FileKey& file, const Choice& choice,
                               bool is_doubtful) {
  if (!choice.cache || asker.is_ours()) return;
  if (!choice.cache->is_whole && !is_doubtful) {
    note_waiting(asker);
  } else if (now_() >= asker.waits_until) {
    return;
  }
  const runtime::Expect order{
      .file = file, .subscriber = asker.address, .is_doubtful = is_doubtful};
  if (!choice.cache->is_here) {
    all_caches_.tell_remote(choice.cache->id, order);
  } else if (const CacheStatus* cache = caches_.with(choice.cache->id)) {
    if (!cache->client->link->is_congested())
      cache->client->link->send(encode_fetch_message(order));
  }
}

void ReadThroughs::note_waiting(Client& asker) const {
  // As long as a cache keeps a place for a client that does not ask again.
  asker.waits_until = now_() + std::chrono::hours(1);
}

template <class Test>
void ReadThroughs::take(const FileKey& file, std::vector<Held>& held, Test test,
                        const runtime::Counter& counter, std::vector<Released>& released) {
  const std::size_t taken = std::erase_if(held, [&](const Held& one) {
    if (test(one)) released.push_back({one.asker, file});
    return test(one);
  });
  held_count_ -= taken;
  counter.add(taken);
}

std::vector<ReadThroughs::Released> ReadThroughs::take_started(const FileKey& file) {
  std::vector<Released> released;
  if (auto held = held_.extract(file)) {
    take(
        file, held.mapped(), [](const Held&) { return true; }, counters_.read_throughs_started,
        released);
  }
  return released;
}

std::vector<ReadThroughs::Released> ReadThroughs::take_declined(const runtime::Declined& refusal) {
  std::vector<Released> released;
  if (const auto held = held_.find(refusal.file); held != held_.end()) {
    take(
        refusal.file, held->second,
        [&](const Held& one) { return one.address == refusal.subscriber; },
        counters_.read_throughs_declined, released);
  }
  return released;
}

std::vector<ReadThroughs::Released> ReadThroughs::take_overdue() {
  std::vector<Released> released;
  const TimePoint now = now_();
  absl::erase_if(held_, [&](auto& entry) {
    take(
        entry.first, entry.second, [&](const Held& one) { return now >= one.deadline; },
        counters_.read_throughs_unanswered, released);
    return entry.second.empty();
  });
  return released;
}

}  // namespace paddock::index_server
