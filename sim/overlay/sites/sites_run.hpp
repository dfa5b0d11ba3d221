#pragma once

#include "paddock/sim/compare/comparison.hpp"
#include "paddock/sim/overlay/figures.hpp"

namespace paddock::sim::overlay {

/// A workload as `compare` has it, shared among an operator's sites.
struct SitesModel : ComparisonModel {
  std::size_t sites = 3;
  /// The last site's cache over the first's. They rise evenly, and their mean is `capacity`.
  double size_ratio = 1;
  /// For each fill from another site.
  Rate rate_between_sites = 100'000 * kbit_per_second;
  std::size_t requests_per_copy = 50;
};

/// Reads the keys of `compare`, those under `sites`, and `cluster.requests_per_copy`.
SitesModel read_sites_model(ParameterReader& reader);

enum class Arrangement : std::uint8_t {
  independent,
  joined,
  single,  ///< One cache with the room of all: what joining aims at.
};

/// What happens to the sites when the warm-up ends.
enum class SiteChange : std::uint8_t { none, join, leave };

struct SitesSetup {
  std::string strategy;
  Arrangement arrangement = Arrangement::joined;
  /// If set, only the hour after the change is measured.
  std::optional<SiteChange> change;
};

struct SitesFigures {
  /// Of the mean site.
  Figure capacity;
  /// The bytes of all the workload's files, over `capacity`.
  Figure workload_multiple;
  Figure requested_bytes;
  Figure request_hit_ratio;
  Figure byte_hit_ratio;
  /// What the caches fetched from ordinary peers.
  Figure fill_bytes;
  Figure fill_ratio;
  Figure saved_ratio;
  /// Downloads from another site's cache, and fills from one.
  Figure between_sites_bytes;
  Figure between_sites_ratio;
  Figure fill_between_sites_bytes;
  /// What the busiest cache uploaded, over the mean.
  Figure upload_imbalance;
  Figure copies_per_file;
  /// The share of the files that the change gave another first winner.
  Figure moved_ratio;
  /// The share of the capacity that came or went, which is the least that must move.
  Figure changed_capacity_ratio;
};

/// The capacity of each site, where the mean is `mean`.
std::vector<ByteCount> site_capacities(const SitesModel& model, ByteCount mean);

SitesFigures play_sites(const SitesModel& model, const SitesSetup& setup, const Workload& workload,
                        std::uint64_t seed);

/// Draws the workload, and plays it.
SitesFigures run_sites(const SitesModel& model, const SitesSetup& setup, std::uint64_t seed);

}  // namespace paddock::sim::overlay
