#pragma once

#include <string>
#include <vector>

#include "paddock/policy/settings.hpp"
#include "paddock/sim/model/content.hpp"
#include "paddock/sim/model/population.hpp"

namespace paddock::sim {

/// How the index lists the cache among a file's sources. `no_cache` is the baseline without one.
enum class Hiding : std::uint8_t { exclusive, first, off, no_cache };
std::string to_string(Hiding hiding);

/// The detailed model. As in the paper, GPRS peers are the operator's and DSL peers are outside.
struct SwarmModel {
  std::size_t runs = 5;
  Time duration = 24 * hour;
  std::vector<Hiding> hiding_modes;
  Population population;

  struct Peers {
    std::size_t count = 10'000;
    Time mean_on = 2 * hour;
    Time mean_off = 2 * hour;
    /// The chance that a peer shares a new file when it comes online.
    double new_file_chance = 0.05;
    ByteCount gprs_memory = 32 * mebibyte;
    ByteCount dsl_memory = 1024 * mebibyte;
    std::size_t initial_files = 5;
    std::size_t upload_slots = 4;
    std::size_t parallel_downloads = 8;
    /// While online.
    double requests_per_hour = 1;
    /// Whether DSL peers download through this index too, rather than only share.
    bool dsl_downloads = false;
    /// The share of peers that learn sources from each other, whatever the index hides.
    double source_exchange = 0;
    ByteCount download_unit = ByteCount{540} * 1024;
    Time reask = 800;
    /// A download without progress for this long is given up.
    Time patience = 6 * hour;
  } peers;

  struct Catalogue {
    std::size_t count = 5000;
    ContentMix content;
    ZipfPopularity popularity{.exponent = 0.8};
    /// The share of requests that are for files first shared during the run.
    double new_file_requests = 0.05;
  } files;

  /// The one popular file that figures 6 and 7 and table 2 follow.
  struct Tracked {
    ByteCount size = 3'000'000;
    /// The share of peers that have it at the start.
    double diffusion = 0.001;
    /// By an online peer that has not asked for it yet.
    double requests_per_hour = 0.1;
  } tracked;

  std::size_t max_sources = 200;
  policy::Settings cache;
  /// Whether a fetch is a source. If not, the cache serves and hides only what it holds whole.
  bool serve_while_fetching = true;
  /// A fetch that has received nothing for this long hides the other sources no more.
  Time fetch_patience = 15;
  /// A fetch without progress for this long gives its room back.
  Time cache_patience = 30 * minute;
  std::size_t cache_upload_slots = 400;
  Rate cache_link = 4e6 * kbit_per_second;
};

SwarmModel read_swarm_model(ParameterReader& reader);

}  // namespace paddock::sim
