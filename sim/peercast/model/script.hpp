#pragma once

#include "paddock/sim/peercast/model/geography.hpp"

namespace paddock::sim {

/// A place in `Script::copies`.
using CopyIndex = std::uint32_t;

/// All that happens in a run whatever the scheme, so that schemes meet the same events.
///
/// Hosts are numbered with the peers first and the sources after them.
struct Script {
  /// One item at one peer.
  struct Copy {
    PeerIndex peer = 0;
    std::uint32_t item = 0;
    double tolerance = 0;
  };

  struct Change {
    Time time = 0;
    std::uint32_t item = 0;
    double value = 0;
  };

  /// The peer leaves, and comes straight back as a newcomer with the same items.
  struct Departure {
    Time time = 0;
    PeerIndex peer = 0;
    bool graceful = false;
    /// In the order of `copies_of_peer`.
    std::vector<double> new_tolerances;
  };

  struct Outage {
    Time from = 0;
    Time until = 0;

    [[nodiscard]] bool covers(Time time) const { return time >= from && time < until; }
  };

  Geography geography;
  std::size_t peers = 0;
  /// By source.
  std::vector<Outage> outages;
  /// By item.
  std::vector<double> first_values;
  /// Item by item.
  std::vector<Copy> copies;
  /// Each in order of time.
  std::vector<Change> changes;
  std::vector<Departure> departures;

  /// Set by `index_copies`. Item i has the copies from entry i up to entry i + 1.
  std::vector<CopyIndex> first_copy;
  std::vector<std::vector<CopyIndex>> copies_of_peer;

  void index_copies();

  [[nodiscard]] std::size_t items() const { return first_values.size(); }
  [[nodiscard]] std::size_t hosts() const { return peers + outages.size(); }
  [[nodiscard]] PeerIndex source_of(std::size_t item) const {
    return static_cast<PeerIndex>(peers + item % outages.size());
  }
  [[nodiscard]] const Outage& outage_of(std::size_t item) const {
    return outages[item % outages.size()];
  }

  /// Calls `on_change` and `on_departure` in order of time.
  template <typename OnChange, typename OnDeparture>
  void play(OnChange on_change, OnDeparture on_departure) const {
    auto departure = departures.begin();
    for (const Change& change : changes) {
      for (; departure != departures.end() && departure->time < change.time; ++departure) {
        on_departure(*departure);
      }
      on_change(change);
    }
    for (; departure != departures.end(); ++departure) on_departure(*departure);
  }
};

Script write_script(const PeercastModel& model, std::uint64_t seed);

}  // namespace paddock::sim
