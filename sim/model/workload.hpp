#pragma once

#include <string>
#include <vector>

#include "paddock/sim/model/content.hpp"
#include "paddock/sim/model/population.hpp"

namespace paddock::sim {

/// Files that are alike in size and in how they are requested. Requests are Poisson arrivals.
struct FileGroup {
  std::string name;
  std::size_t count = 100;
  ContentMix content;
  /// For the group's average file; in a rush, at its peak.
  double requests_per_hour = 1;
  ZipfPopularity popularity;
  /// How many of the top ranks count as popular for psi. In a rush they do so only while it lasts.
  std::size_t popular = 0;
  /// If above 0, a file trades ranks with a random other after this time on average.
  Time rank_lifetime = 0;
  /// If `rush_decay` is above 0, each file is released at a random time. Its rate then climbs in a
  /// straight line for `rush_rise`, and falls by a factor of e every `rush_decay`.
  Time rush_rise = 0;
  Time rush_decay = 0;
  /// The share of downloads given up early, and the mean number of parts that those take.
  double abort_share = 0;
  double abort_after_parts = 1;
};

struct WorkloadModel {
  Time duration = 12 * hour;
  Population population;
  std::vector<FileGroup> groups;
};

/// Reads `duration` and the keys under `population` and `files`.
WorkloadModel read_workload_model(ParameterReader& reader);

/// Files are numbered from 0, group after group.
using FileNumber = std::uint32_t;

/// A subscriber, new to this file, starts to download it.
struct PlannedDownload {
  Time time = 0;
  /// From the start of the file. Less than its size if the subscriber gives up.
  ByteCount bytes = 0;
  FileNumber file = 0;
  AccessType access = AccessType::gprs;
};

/// A file is popular from `from` up to, but not at, `until`.
struct PopularSpell {
  FileNumber file = 0;
  Time from = 0;
  Time until = 0;
};

/// One draw from a WorkloadModel.
struct Workload {
  std::vector<ByteCount> sizes;
  /// In order of time.
  std::vector<PlannedDownload> downloads;
  std::vector<PopularSpell> popular;

  [[nodiscard]] std::vector<FileNumber> popular_at(Time time) const;
};

Workload generate_workload(const WorkloadModel& model, std::uint64_t seed);

enum class PartTiming : std::uint8_t {
  at_start,    ///< All parts of a download are requested when it starts.
  as_reached,  ///< Each is requested when the subscriber's downlink gets to it.
};

/// The same workload with every part as a file of its own.
Workload split_into_parts(const Workload& whole, const Population& population, PartTiming timing);

}  // namespace paddock::sim
