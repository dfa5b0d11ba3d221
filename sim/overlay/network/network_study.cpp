#include "paddock/sim/overlay/network/network_study.hpp"

#include <fmt/format.h>

#include <span>

#include "paddock/sim/overlay/network/network_run.hpp"
#include "paddock/sim/report/format.hpp"

namespace paddock::sim::overlay {
namespace {

constexpr std::array all_topologies{Topology::hybrid, Topology::ring, Topology::flooding};
constexpr std::array swept_shares{0.0, 0.5, 0.75, 0.9, 0.97, 0.99};

struct NetworkCase {
  NetworkModel model;
  Topology topology = Topology::hybrid;
  std::size_t variant = 0;
  std::vector<NetworkFigures> runs;
};

using NetworkCases = std::span<const NetworkCase>;

struct LookupColumn {
  Column column;
  Figure LookupFigures::*field;
};

auto under(Caching caching, Figure LookupFigures::*field) {
  return [=](const NetworkFigures& run) {
    return run.lookups[static_cast<std::size_t>(caching)].*field;
  };
}

void add_lookup_columns(Table& table, const NetworkCase& each, Caching caching) {
  const std::vector<LookupColumn> columns{
      {{"lookup_latency", "Lookup", Unit::seconds}, &LookupFigures::latency},
      {{"lookup_latency_p95", "", Unit::seconds, true}, &LookupFigures::latency_p95},
      {{"failure_ratio", "Failed", Unit::ratio}, &LookupFigures::failure_ratio},
      {{"lost_ratio", "", Unit::ratio, true}, &LookupFigures::lost_ratio},
      {{"hit_ratio", "Hits", Unit::ratio}, &LookupFigures::hit_ratio},
      {{"lookup_messages", "Messages", Unit::number}, &LookupFigures::messages},
      {{"message_imbalance", "Peak messages", Unit::number}, &LookupFigures::message_imbalance},
      {{"upload_imbalance", "Peak uploads", Unit::number}, &LookupFigures::upload_imbalance},
      {{"cache_imbalance", "Peak hits", Unit::number}, &LookupFigures::cache_imbalance},
      {{"copies_per_file", "", Unit::number, true}, &LookupFigures::copies_per_file}};
  for (const auto& [column, field] : columns)
    table.add(column, cell_of(each.runs, under(caching, field)));
}

void add_upkeep_columns(Table& table, const NetworkCase& each, bool detail) {
  table.add({"join_latency", "Join", Unit::seconds, detail},
            cell_of(each.runs, &NetworkFigures::join_latency));
  table.add({"store_latency", "Store", Unit::seconds, detail},
            cell_of(each.runs, &NetworkFigures::store_latency));
  table.add({"upkeep_messages", "Upkeep", Unit::number, detail},
            cell_of(each.runs, &NetworkFigures::upkeep_messages));
}

Table lookup_table(NetworkCases cases, const OverlayStudy& study) {
  Table table{.key = "results",
              .title = "Lookups",
              .note =
                  "Lookup is the mean time until an answer, and Messages are those for one lookup. "
                  "A peak is the busiest peer's load in an interval over the mean peer's, or for "
                  "hits over the mean cache's. ± gives the 95 % confidence interval."};
  for (const NetworkCase& each : cases) {
    for (const Caching caching : all_cachings) {
      study.start_row(table, each.variant);
      table.add({"network", "Network"}, to_string(each.topology));
      table.add({"caching", "Caching"}, to_string(caching));
      add_lookup_columns(table, each, caching);
      add_upkeep_columns(table, each, true);
    }
  }
  return table;
}

Table upkeep_table(NetworkCases cases, const OverlayStudy& study) {
  Table table{.key = "upkeep",
              .title = "Joining and storing",
              .note = "Upkeep is the messages that one departure and one join cost together."};
  for (const NetworkCase& each : cases) {
    study.start_row(table, each.variant);
    table.add({"network", "Network"}, to_string(each.topology));
    add_upkeep_columns(table, each, false);
  }
  return table;
}

Table share_table(NetworkCases cases) {
  Table table{.key = "s_peer_shares",
              .title = "The hybrid network without caching, by its share of s-peers"};
  for (const NetworkCase& each : cases) {
    table.start_row();
    table.add({"s_peer_share", "S-peers", Unit::ratio}, exact(each.model.s_peer_share));
    add_upkeep_columns(table, each, false);
    add_lookup_columns(table, each, Caching::none);
  }
  constexpr std::array of_little_interest{"hit_ratio", "upload_imbalance", "cache_imbalance",
                                          "store_latency"};
  for (Column& column : table.columns)
    column.detail = column.detail || std::ranges::count(of_little_interest, column.key) > 0;
  return table;
}

std::string caching_label(Caching caching) {
  constexpr std::array labels{"no caches", "independent caches", "Top Caching"};
  return labels.at(static_cast<std::size_t>(caching));
}

Chart lookup_chart(Chart chart, NetworkCases cases, const OverlayStudy& study,
                   Figure LookupFigures::*field) {
  chart.kind = Chart::Kind::bars;
  chart.x = {"Network"};
  for (const Topology topology : all_topologies) chart.categories.push_back(to_string(topology));
  for (const NetworkCase& each : cases) {
    for (const Caching caching : all_cachings) {
      const auto estimate = estimate_of(each.runs, under(caching, field));
      if (study.sweep) {
        plot(chart, to_string(each.topology) + ", " + caching_label(caching),
             static_cast<double>(each.variant), estimate);
      } else {
        plot(chart, caching_label(caching), static_cast<double>(each.topology), estimate);
      }
    }
  }
  return study.by_swept_value(std::move(chart));
}

Chart join_chart(NetworkCases cases, const OverlayStudy& study) {
  Chart chart{.key = "join_latency",
              .title = "Join latency",
              .kind = Chart::Kind::bars,
              .x = {"Network"},
              .y = {"Join latency", Unit::seconds}};
  for (const NetworkCase& each : cases) {
    const auto estimate = estimate_of(each.runs, &NetworkFigures::join_latency);
    if (study.sweep) {
      plot(chart, to_string(each.topology), static_cast<double>(each.variant), estimate);
    } else {
      chart.categories.push_back(to_string(each.topology));
      plot(chart, "mean of all joins", static_cast<double>(each.topology), estimate);
    }
  }
  return study.by_swept_value(std::move(chart));
}

std::vector<Chart> comparison_charts(NetworkCases cases, const OverlayStudy& study) {
  const auto chart = [&](const std::string& key, const std::string& title, const Axis& y,
                         Figure LookupFigures::*field) {
    return lookup_chart({.key = key, .title = title, .y = y}, cases, study, field);
  };
  return {join_chart(cases, study),
          chart("lookup_latency", "Lookup latency", {"Mean latency", Unit::seconds},
                &LookupFigures::latency),
          chart("failure_ratio", "Failed lookups", {"Failed", Unit::ratio},
                &LookupFigures::failure_ratio),
          chart("hit_ratio", "Cache hits", {"Hits", Unit::ratio}, &LookupFigures::hit_ratio),
          chart("upload_imbalance", "Load balance", {"Busiest peer's uploads over the mean"},
                &LookupFigures::upload_imbalance)};
}

std::vector<Chart> share_charts(NetworkCases cases) {
  Chart latency{.key = "latency_by_share",
                .title = "Latency in the hybrid network, by its share of s-peers",
                .x = {"S-peers"},
                .y = {"Mean latency", Unit::seconds},
                .note = "Without s-peers it is the pure ring."};
  Chart failures{.key = "failures_by_share",
                 .title = "Failed lookups in the hybrid network, by its share of s-peers",
                 .x = {"S-peers"},
                 .y = {"Failed", Unit::ratio}};
  for (const NetworkCase& each : cases) {
    const auto x = static_cast<double>(latency.categories.size());
    latency.categories.push_back(fmt::format("{:.4g} %", 100 * each.model.s_peer_share));
    for (const Caching caching : all_cachings) {
      plot(latency, caching_label(caching), x,
           estimate_of(each.runs, under(caching, &LookupFigures::latency)));
      plot(failures, caching_label(caching), x,
           estimate_of(each.runs, under(caching, &LookupFigures::failure_ratio)));
    }
    plot(latency, "joining", x, estimate_of(each.runs, &NetworkFigures::join_latency));
  }
  failures.categories = latency.categories;
  return {latency, failures};
}

/// The cases are in the order of `all_topologies`.
void add_network_advice(NetworkCases cases, Report& report) {
  const auto text = [&](Topology topology, auto field, Unit unit) {
    const auto estimate = estimate_of(cases[static_cast<std::size_t>(topology)].runs, field);
    return estimate ? format_value(estimate->mean, unit) : "-";
  };
  const auto compared = [&](auto field, Unit unit) {
    return fmt::format("{} (ring {}, flooding {})", text(Topology::hybrid, field, unit),
                       text(Topology::ring, field, unit), text(Topology::flooding, field, unit));
  };
  report.advice.push_back(
      fmt::format("In the hybrid network a join takes {}. Without caches, a lookup takes {}, "
                  "messages for each are {}, and failures {}.",
                  compared(&NetworkFigures::join_latency, Unit::seconds),
                  compared(under(Caching::none, &LookupFigures::latency), Unit::seconds),
                  compared(under(Caching::none, &LookupFigures::messages), Unit::number),
                  compared(under(Caching::none, &LookupFigures::failure_ratio), Unit::ratio)));
  const auto hybrid = [&](Caching caching) {
    return fmt::format(
        "{} of its lookups, at a mean latency of {}",
        text(Topology::hybrid, under(caching, &LookupFigures::hit_ratio), Unit::ratio),
        text(Topology::hybrid, under(caching, &LookupFigures::latency), Unit::seconds));
  };
  report.advice.push_back(fmt::format("Top Caching serves {}. Independent caches serve {}.",
                                      hybrid(Caching::top), hybrid(Caching::independent)));
}

}  // namespace

void study_network(const std::vector<NetworkModel>& models, const OverlayStudy& study,
                   Report& report) {
  std::vector<NetworkCase> cases;
  for (std::size_t variant = 0; variant < models.size(); ++variant) {
    for (const Topology topology : all_topologies)
      cases.push_back({models[variant], topology, variant});
  }
  const std::size_t compared_count = cases.size();
  if (study.extras) {
    for (const double share : swept_shares)
      cases.emplace_back(NetworkCase{models[0]}).model.s_peer_share = share;
  }
  run_cases(cases, study.context, [](const NetworkCase& each, std::uint64_t seed) {
    return run_network(each.model, each.topology, seed);
  });

  const NetworkCases compared = NetworkCases(cases).first(compared_count);
  report.tables.push_back(lookup_table(compared, study));
  report.tables.push_back(upkeep_table(compared, study));
  std::ranges::move(comparison_charts(compared, study), std::back_inserter(report.charts));
  if (!study.sweep) add_network_advice(compared, report);
  if (!study.extras) return;
  const NetworkCases by_share = NetworkCases(cases).subspan(compared_count);
  report.tables.push_back(share_table(by_share));
  std::ranges::move(share_charts(by_share), std::back_inserter(report.charts));
}

}  // namespace paddock::sim::overlay
