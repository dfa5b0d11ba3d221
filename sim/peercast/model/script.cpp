#include "paddock/sim/peercast/model/script.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace paddock::sim {
namespace {

double draw_tolerance(const PeercastModel::Interests& interests, Random& random) {
  const bool strict = random.chance(interests.strict_share);
  return strict ? std::lerp(interests.strictest, interests.boundary, random.uniform())
                : std::lerp(interests.boundary, interests.laxest, random.uniform());
}

void write_copies(Script& script, const PeercastModel::Interests& interests, Random random) {
  std::vector<std::uint32_t> items(script.items());
  std::iota(items.begin(), items.end(), 0);
  for (PeerIndex peer = 0; peer < script.peers; ++peer) {
    const std::size_t wanted =
        interests.fewest_items + random.below(interests.most_items - interests.fewest_items + 1);
    for (std::size_t i = 0; i < std::min(wanted, items.size()); ++i) {
      std::swap(items[i], items[i + random.below(items.size() - i)]);
      script.copies.push_back({peer, items[i], draw_tolerance(interests, random)});
    }
  }
  std::ranges::stable_sort(script.copies, {}, &Script::Copy::item);
  script.index_copies();
}

/// Only the source can change an item, so while it is down the item stands still.
void write_changes(Script& script, const PeercastModel& model, std::uint32_t item, Random& random) {
  const PeercastModel::Values& values = model.values;
  const std::size_t sources = script.outages.size();
  const std::size_t items_at_source = (script.items() - item % sources + sources - 1) / sources;
  const Time mean_gap = values.update_interval * static_cast<double>(items_at_source);
  const RecordedValues::Item* recorded = values.recorded ? &values.recorded->items[item] : nullptr;
  double value = script.first_values[item] = recorded != nullptr ? recorded->first_value : 0;
  Time time = 0;
  for (std::size_t i = 0; recorded == nullptr || i < recorded->changes.size(); ++i) {
    const bool paced = recorded == nullptr || values.paced;
    time = paced ? time + random.exponential(mean_gap) : recorded->changes[i].time;
    if (time >= model.duration) break;
    if (script.outage_of(item).covers(time)) continue;
    value = recorded != nullptr ? recorded->changes[i].value
                                : value + std::lerp(-values.step, values.step, random.uniform());
    script.changes.push_back({time, item, value});
  }
}

void write_departures(Script& script, const PeercastModel& model, PeerIndex peer, Random& random) {
  const PeercastModel::Churn& churn = model.churn;
  const bool restless = random.chance(churn.restless_share);
  if (!restless && !churn.enabled) return;
  const Time longest = restless ? 2 * churn.restless_life : churn.longest_life;
  // The run starts in the middle of a session. What is left of one has a triangular distribution.
  Time time = longest * (1 - std::sqrt(random.uniform()));
  while (time < model.duration) {
    Script::Departure departure{time, peer, random.chance(churn.graceful_share) && !restless};
    departure.new_tolerances.resize(script.copies_of_peer[peer].size());
    for (double& each : departure.new_tolerances) each = draw_tolerance(model.interests, random);
    script.departures.push_back(std::move(departure));
    time += longest * random.uniform();
  }
}

}  // namespace

void Script::index_copies() {
  first_copy.assign(items() + 1, 0);
  copies_of_peer.assign(peers, {});
  for (CopyIndex copy = 0; copy < copies.size(); ++copy) {
    ++first_copy[copies[copy].item + 1];
    copies_of_peer[copies[copy].peer].push_back(copy);
  }
  std::partial_sum(first_copy.begin(), first_copy.end(), first_copy.begin());
}

Script write_script(const PeercastModel& model, std::uint64_t seed) {
  Random places(seed, 1);
  const auto groups = static_cast<std::size_t>(std::lround(std::sqrt(model.peers)));
  Script script{.geography = {model.network, model.peers + model.sources.count, groups, places},
                .peers = model.peers,
                .first_values = std::vector<double>(model.values.items)};
  for (std::size_t source = 0; source < model.sources.count; ++source) {
    const Time from = places.uniform() * model.duration / 2;
    script.outages.push_back({from, from + model.sources.outage});
  }
  write_copies(script, model.interests, Random(seed, 2));

  Random changes(seed, 3);
  for (std::uint32_t item = 0; item < script.items(); ++item) {
    write_changes(script, model, item, changes);
  }
  std::ranges::stable_sort(script.changes, {}, &Script::Change::time);
  Random departures(seed, 4);
  for (PeerIndex peer = 0; peer < script.peers; ++peer) {
    write_departures(script, model, peer, departures);
  }
  std::ranges::stable_sort(script.departures, {}, &Script::Departure::time);
  return script;
}

}  // namespace paddock::sim
