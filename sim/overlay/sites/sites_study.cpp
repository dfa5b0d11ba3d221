#include "paddock/sim/overlay/sites/sites_study.hpp"

#include <fmt/format.h>

#include <array>

#include "paddock/sim/report/format.hpp"

namespace paddock::sim::overlay {
namespace {

constexpr std::array all_arrangements{Arrangement::independent, Arrangement::joined,
                                      Arrangement::single};
constexpr std::array<std::size_t, 5> swept_requests_per_copy{1, 3, 10, 50, 0};

struct SitesCase {
  SitesModel model;
  SitesSetup setup;
  std::size_t variant = 0;
  std::vector<SitesFigures> runs;

  [[nodiscard]] double mean(Figure SitesFigures::*field) const {
    return estimate_of(runs, field).value_or(Estimate{}).mean;
  }
  [[nodiscard]] std::string text(Figure SitesFigures::*field, Unit unit) const {
    return format_value(mean(field), unit);
  }
};

std::string name_of(Arrangement arrangement) {
  constexpr std::array names{"independent", "joined", "single"};
  return names.at(static_cast<std::size_t>(arrangement));
}

std::string name_of(SiteChange change) {
  constexpr std::array names{"none", "join", "leave"};
  return names.at(static_cast<std::size_t>(change));
}

void run_all(std::vector<SitesCase>& cases, const OverlayStudy& study) {
  run_cases(cases, study.context, [](const SitesCase& each, std::uint64_t seed) {
    return run_sites(each.model, each.setup, seed);
  });
}

void add_traffic_columns(Table& table, const SitesCase& each) {
  const auto add = [&](const Column& column, Figure SitesFigures::*field) {
    table.add(column, cell_of(each.runs, field));
  };
  add({"byte_hit_ratio", "Byte hits", Unit::ratio}, &SitesFigures::byte_hit_ratio);
  add({"request_hit_ratio", "", Unit::ratio, true}, &SitesFigures::request_hit_ratio);
  add({"fill_ratio", "Fill", Unit::ratio}, &SitesFigures::fill_ratio);
  add({"saved_ratio", "", Unit::ratio, true}, &SitesFigures::saved_ratio);
  add({"between_sites_ratio", "Between sites", Unit::ratio}, &SitesFigures::between_sites_ratio);
  add({"upload_imbalance", "Peak uploads", Unit::number}, &SitesFigures::upload_imbalance);
  add({"copies_per_file", "Copies", Unit::number}, &SitesFigures::copies_per_file);
  add({"capacity", "", Unit::bytes, true}, &SitesFigures::capacity);
  add({"workload_multiple", "", Unit::number, true}, &SitesFigures::workload_multiple);
  add({"requested_bytes", "", Unit::bytes, true}, &SitesFigures::requested_bytes);
  add({"fill_bytes", "", Unit::bytes, true}, &SitesFigures::fill_bytes);
  add({"between_sites_bytes", "", Unit::bytes, true}, &SitesFigures::between_sites_bytes);
  add({"fill_between_sites_bytes", "", Unit::bytes, true}, &SitesFigures::fill_between_sites_bytes);
}

Table sites_table(const std::vector<SitesCase>& cases, const OverlayStudy& study) {
  Table table{.key = "sites",
              .title = "Joined caches",
              .note =
                  "Single is one cache with the room of all. Fill is what the caches fetched from "
                  "handsets and other ordinary peers, and Between sites what one site's cache sent "
                  "to another site; both are shares of the bytes requested. Peak uploads is the "
                  "busiest cache over the mean, and Copies are those of the average stored file."};
  if (const SitesCase& first = cases[0]; !study.sweep) {
    table.title += fmt::format(": {} site{} with {} on average, and {} times that in files",
                               first.model.sites, first.model.sites == 1 ? "" : "s",
                               first.text(&SitesFigures::capacity, Unit::bytes),
                               first.text(&SitesFigures::workload_multiple, Unit::number));
  }
  for (const SitesCase& each : cases) {
    study.start_row(table, each.variant);
    table.add({"strategy", "Strategy"}, each.setup.strategy);
    table.add({"caches", "Caches"}, name_of(each.setup.arrangement));
    add_traffic_columns(table, each);
  }
  return table;
}

Chart sites_chart(const std::vector<SitesCase>& cases, const OverlayStudy& study) {
  const std::vector<std::string>& strategies = cases[0].model.strategies;
  Chart chart{.key = "sites_byte_hits",
              .title = "Byte hits of independent and joined sites",
              .kind = Chart::Kind::bars,
              .x = {"Strategy"},
              .y = {"Byte hits", Unit::ratio},
              .categories = strategies};
  for (const SitesCase& each : cases) {
    const auto estimate = estimate_of(each.runs, &SitesFigures::byte_hit_ratio);
    const std::string name = name_of(each.setup.arrangement);
    if (study.sweep) {
      plot(chart, each.setup.strategy + ", " + name, static_cast<double>(each.variant), estimate);
    } else {
      const auto place = std::ranges::find(strategies, each.setup.strategy) - strategies.begin();
      plot(chart, name, static_cast<double>(place), estimate);
    }
  }
  return study.by_swept_value(std::move(chart));
}

/// Of the joined cases, the one that saves the most. The independent one is just before it.
std::size_t best_joined(const std::vector<SitesCase>& cases) {
  std::size_t best = 1;
  for (std::size_t i = best; i < cases.size(); i += all_arrangements.size()) {
    if (cases[i].mean(&SitesFigures::saved_ratio) > cases[best].mean(&SitesFigures::saved_ratio))
      best = i;
  }
  return best;
}

std::string sites_advice(const SitesCase& joined, const SitesCase& independent) {
  const auto saved = &SitesFigures::saved_ratio;
  if (joined.mean(saved) <= independent.mean(saved))
    return "Joining the sites' caches saves nothing more here.";
  return fmt::format(
      "Join the sites' caches: with {} they serve {} of the bytes, where independent ones serve "
      "{}. In return, {} of the bytes requested cross between sites.",
      joined.setup.strategy, joined.text(&SitesFigures::byte_hit_ratio, Unit::ratio),
      independent.text(&SitesFigures::byte_hit_ratio, Unit::ratio),
      joined.text(&SitesFigures::between_sites_ratio, Unit::ratio));
}

void study_copies(const SitesCase& joined, const OverlayStudy& study, Report& report) {
  std::vector<SitesCase> cases;
  for (const std::size_t requests : swept_requests_per_copy)
    cases.emplace_back(SitesCase{joined.model, joined.setup}).model.requests_per_copy = requests;
  run_all(cases, study);

  Table table{.key = "requests_per_copy",
              .title = fmt::format("Joined caches with {}, by cluster.requests_per_copy",
                                   joined.setup.strategy),
              .note = "With 0, no file gets a further copy."};
  Chart chart{.key = "requests_per_copy",
              .title = table.title,
              .x = {"Requests in an interval for each copy"},
              .y = {"Share of the bytes requested", Unit::ratio},
              .note = "Further copies cost hits, and keep traffic within a site."};
  for (const SitesCase& each : cases) {
    const std::size_t requests = each.model.requests_per_copy;
    table.start_row();
    table.add({"requests_per_copy", "Requests", Unit::count}, exact(static_cast<double>(requests)));
    add_traffic_columns(table, each);
    const auto x = static_cast<double>(chart.categories.size());
    chart.categories.push_back(requests > 0 ? std::to_string(requests) : "one copy only");
    plot(chart, "byte hits", x, estimate_of(each.runs, &SitesFigures::byte_hit_ratio));
    plot(chart, "between sites", x, estimate_of(each.runs, &SitesFigures::between_sites_ratio));
  }
  report.tables.push_back(std::move(table));
  report.charts.push_back(std::move(chart));
}

void study_changes(const SitesCase& joined, const OverlayStudy& study, Report& report) {
  std::vector<SitesCase> cases;
  for (const SiteChange change : {SiteChange::none, SiteChange::join, SiteChange::leave}) {
    SitesCase& each = cases.emplace_back(SitesCase{joined.model, joined.setup});
    each.setup.change = change;
    each.model.warm_up = (joined.model.warm_up + joined.model.workload.duration) / 2;
  }
  run_all(cases, study);

  Table table{
      .key = "site_changes",
      .title = fmt::format("The hour after a site joins or leaves, with {}", joined.setup.strategy),
      .note =
          "Moved is the share of the files that have another first winner. Least is the "
          "share of the capacity that came or went."};
  for (const SitesCase& each : cases) {
    table.start_row();
    table.add({"change", "Change"}, name_of(each.setup.change.value_or(SiteChange::none)));
    table.add({"moved_ratio", "Moved", Unit::ratio},
              cell_of(each.runs, &SitesFigures::moved_ratio));
    table.add({"changed_capacity_ratio", "Least", Unit::ratio},
              exact(each.mean(&SitesFigures::changed_capacity_ratio)));
    add_traffic_columns(table, each);
  }
  report.tables.push_back(std::move(table));
}

}  // namespace

void study_sites(const std::vector<SitesModel>& models, const OverlayStudy& study, Report& report) {
  std::vector<SitesCase> cases;
  for (std::size_t variant = 0; variant < models.size(); ++variant) {
    for (const std::string& strategy : models[variant].strategies) {
      for (const Arrangement arrangement : all_arrangements)
        cases.push_back({models[variant], {strategy, arrangement}, variant});
    }
  }
  run_all(cases, study);
  report.tables.push_back(sites_table(cases, study));
  report.charts.push_back(sites_chart(cases, study));
  if (std::ranges::any_of(models, [](const SitesModel& model) { return model.preload > 0; }))
    report.warnings.emplace_back("cache.preload is not used: the sites' caches start empty");
  if (study.sweep) return;

  const std::size_t best = best_joined(cases);
  report.advice.insert(report.advice.begin(), sites_advice(cases[best], cases[best - 1]));
  if (!study.extras || models[0].sites == 1) return;
  study_copies(cases[best], study, report);
  study_changes(cases[best], study, report);
}

}  // namespace paddock::sim::overlay
