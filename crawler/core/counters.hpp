#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "paddock/runtime/admin/metrics.hpp"

namespace paddock::crawler {

/// Why something from outside went no further.
enum class DiscardReason : std::uint8_t {
  // Search results.
  result_mismatch,
  result_unasked,
  result_damaged,
  result_excess,
  // Sources.
  source_unasked,
  source_low_id,
  source_no_port,
  source_ours,
  source_private,
  source_reserved,
  source_filtered,
  source_excess,
  // Whole packets and datagrams.
  unknown_sender,
  wrong_challenge,
  malformed,
  unexpected,
  flood,
};

inline constexpr std::array<std::string_view, 17> drop_names{
    "result_mismatch", "result_unasked", "result_damaged", "result_excess",   "source_unasked",
    "source_low_id",   "source_no_port", "source_ours",    "source_private",  "source_reserved",
    "source_filtered", "source_excess",  "unknown_sender", "wrong_challenge", "malformed",
    "unexpected",      "flood"};
static_assert(drop_names.size() == static_cast<std::size_t>(DiscardReason::flood) + 1);

/// What became of a question from the index.
enum class Outcome : std::uint8_t { asked, joined, remembered, paced, withheld };

inline constexpr std::array<std::string_view, 5> outcome_names{"asked", "joined", "remembered",
                                                               "paced", "withheld"};

/// One counter for each value of an enumeration.
template <class Enum>
class CounterSet {
 public:
  template <class Names>
  CounterSet(runtime::Metrics& metrics, const std::string& name, const std::string& help,
             const std::string& label, const Names& values) {
    for (const std::string_view value : values) {
      counters_.push_back(metrics.counter(name, help, {{label, std::string(value)}}));
    }
  }

  void add(Enum which, std::uint64_t amount = 1) const { of(which).add(amount); }
  std::uint64_t value(Enum which) const { return of(which).value(); }

 private:
  const runtime::Counter& of(Enum which) const {
    return counters_[static_cast<std::size_t>(which)];
  }

  std::vector<runtime::Counter> counters_;
};

struct CrawlerCounters {
  explicit CrawlerCounters(runtime::Metrics& registry);

  runtime::Metrics& metrics;
  CounterSet<DiscardReason> drops;
  CounterSet<Outcome> searches;
  CounterSet<Outcome> lookups;
  runtime::Counter results_accepted;
  runtime::Counter sources_accepted;
  runtime::Counter lookups_abandoned;
  runtime::Counter evictions;
  runtime::Counter datagrams_unsent;
};

}  // namespace paddock::crawler
