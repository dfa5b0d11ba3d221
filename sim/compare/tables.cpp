#include <cmath>

#include "paddock/sim/compare/findings.hpp"
#include "paddock/sim/engine/bound.hpp"

namespace paddock::sim {
namespace {

Cell estimate_if_any(const Sample& sample) {
  return sample.count() > 0 ? Cell{sample.estimate()} : Cell{};
}

/// Counts are shown as whole means for one run; the ratios carry the intervals.
Cell whole_mean(const Sample& sample) { return exact(std::round(sample.mean())); }

/// Starts a row with what tells one comparison from the next.
void add_setting(Table& table, const Findings& findings, std::size_t index) {
  table.start_row();
  if (findings.sweep) {
    table.add({"swept_value", findings.sweep->key, Unit::text, findings.sweeps_capacity()},
              findings.sweep->values[index]);
  }
  table.add({"capacity", "Capacity", Unit::bytes, !findings.sweeps_capacity()},
            exact(findings.comparisons[index].capacity));
}

void add_traffic(Table& table, const TrafficSamples& traffic, bool counts_are_detail) {
  table.add({"requests", "Requests", Unit::count, true}, whole_mean(traffic.requests));
  table.add({"hits", "Hits", Unit::count, counts_are_detail}, whole_mean(traffic.hits));
  table.add({"misses", "Misses", Unit::count, counts_are_detail},
            exact(std::round(traffic.requests.mean()) - std::round(traffic.hits.mean())));
  table.add({"request_hit_ratio", "Request hits", Unit::ratio},
            traffic.request_hit_ratio.estimate());
  table.add({"byte_hit_ratio", "Byte hits", Unit::ratio}, traffic.byte_hit_ratio.estimate());
  table.add({"fill_ratio", "Fill", Unit::ratio}, traffic.fill_ratio.estimate());
  table.add({"saved_ratio", "Saved", Unit::ratio}, traffic.saved_ratio.estimate());
  table.add({"requested_bytes", "Requested", Unit::bytes, true},
            whole_mean(traffic.requested_bytes));
  table.add({"hit_bytes", "Served", Unit::bytes, true}, whole_mean(traffic.hit_bytes));
  table.add({"fill_bytes", "Fetched", Unit::bytes, true}, whole_mean(traffic.fill_bytes));
  table.add({"saved_bytes", "Bytes saved", Unit::bytes, counts_are_detail},
            whole_mean(traffic.saved_bytes));
}

void add_modelled(Table& table, const StrategyResult& result) {
  table.add({"kept_in_network_ratio", "Kept", Unit::ratio}, result.kept_ratio.estimate());
  table.add({"popular_cached", "Popular cached", Unit::ratio},
            estimate_if_any(result.popular_cached));
  const auto error = result.popular_cached.relative_error(0.95);
  table.add({"popular_cached_relative_error", "", Unit::ratio, true},
            error ? exact(*error) : Cell{});
}

void add_read_through(Table& table, const TrafficSamples& traffic, bool shown) {
  table.add({"read_through_ratio", "Read through", Unit::ratio, !shown},
            traffic.read_through_ratio.estimate());
  table.add({"read_through_bytes", "", Unit::bytes, true}, whole_mean(traffic.read_through_bytes));
}

bool reads_through(const Findings& findings) {
  for (const Comparison& comparison : findings.comparisons) {
    for (const StrategyResult& result : comparison.strategies) {
      if (result.traffic.read_through_bytes.mean() > 0) return true;
    }
  }
  return false;
}

Table results_table(const Findings& findings) {
  Table table{
      .key = "results",
      .title = "Strategies",
      .note =
          "Fill is what the cache fetched for itself and Saved is byte hits less fill, both "
          "as shares of the bytes requested."};
  if (reads_through(findings)) {
    table.note +=
        " Read through is what was fetched for an asker, in place of its own download: neither a "
        "hit nor fill.";
  }
  if (findings.modelled()) {
    table.note +=
        " Kept is the share that stays inside the operator's network. Popular cached (psi) is "
        "averaged over the last third of the run. ± gives the 95 % confidence interval.";
  }
  for (std::size_t i = 0; i < findings.comparisons.size(); ++i) {
    for (const StrategyResult& result : findings.comparisons[i].strategies) {
      add_setting(table, findings, i);
      table.add({"strategy", "Strategy"}, result.strategy);
      table.add({"admission", "Admission", Unit::text, findings.modelled()},
                std::string(to_string(result.admission)));
      add_traffic(table, result.traffic, findings.modelled());
      table.add({"occupancy", "", Unit::ratio, true}, result.occupancy.estimate());
      if (findings.modelled()) add_modelled(table, result);
      add_read_through(table, result.traffic, reads_through(findings));
    }
  }
  return table;
}

Table bounds_table(const Findings& findings) {
  Table table{.key = "bounds",
              .title = "Offline bound",
              .note =
                  "A cache that knows every future request, and may hold fractions of files, has "
                  "these byte "
                  "hits. No strategy can save more."};
  for (std::size_t i = 0; i < findings.comparisons.size(); ++i) {
    add_setting(table, findings, i);
    table.add({"bound", "Bound"}, OfflineBound::name);
    table.add({"byte_hit_ratio", "Byte hits", Unit::ratio},
              findings.comparisons[i].bound.estimate());
  }
  return table;
}

Table sizing_table(const Findings& findings) {
  Table table{.key = "sizing", .title = "The best strategy at other sizes"};
  for (const Comparison& comparison : findings.sizing) {
    table.start_row();
    table.add({"capacity", "Capacity", Unit::bytes}, exact(comparison.capacity));
    table.add({"strategy", "Strategy"}, comparison.strategies[0].strategy);
    add_traffic(table, comparison.strategies[0].traffic, true);
  }
  return table;
}

}  // namespace

std::vector<Table> tables_of(const Findings& findings) {
  std::vector<Table> tables{results_table(findings)};
  if (findings.comparisons[0].bound.count() > 0) tables.push_back(bounds_table(findings));
  if (!findings.sizing.empty()) tables.push_back(sizing_table(findings));
  return tables;
}

}  // namespace paddock::sim
