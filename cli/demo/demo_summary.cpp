#include "paddock/cli/demo/demo_summary.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <array>
#include <cmath>

#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cli {
namespace {

Json demo_figures(const Json& report) {
  Json figures = report.at("results").at(0);
  figures.erase("strategy");
  for (const Json& times : report.at("download_times")) {
    figures[times.value("access", "") + "_mean_download_seconds"] = times.at("mean_seconds");
  }
  figures["warnings"] = report.at("warnings");
  return figures;
}

bool is_all_verified(const Json& figures) {
  return figures.at("downloads_verified") == figures.at("downloads_started") &&
         figures.at("corrupt_parts") == 0;
}

double upload_saved_ratio(const Json& with, const Json& without) {
  const double before = without.at("handset_upload_bytes");
  return before > 0 ? 1 - with.at("handset_upload_bytes").get<double>() / before : 0;
}

Json release_figures(const ReleaseReports& reports) {
  Json release{{"without_cache", demo_figures(reports.without_cache)},
               {"with_cache", demo_figures(reports.with_cache)},
               {"read_through", demo_figures(reports.read_through)}};
  for (Json& figures : release) {
    // Every request is for the whole of the one file.
    const double size = figures.value("requested_bytes", 0.0) / figures.value("requests", 1.0);
    const double sent = figures.at("handset_upload_bytes");
    figures["copies_sent"] = size > 0 ? sent / size : 0;
    figures["upload_saved_ratio"] = upload_saved_ratio(figures, release.at("without_cache"));
  }
  return release;
}

std::string as_size(const Json& value) { return runtime::format_size(value); }

std::string as_percentage(const Json& value) {
  return fmt::format("{:.1f} %", 100 * value.get<double>());
}

std::string as_minutes(const Json& value) {
  return value.is_null() ? "-" : fmt::format("{:.1f} min", value.get<double>() / 60);
}

std::string demo_row(std::string_view title, std::string_view without, std::string_view with) {
  return fmt::format("  {:<32}{:>15}{}\n", title, without,
                     styled(Style::bold, fmt::format("{:>17}", with)));
}

std::string verified_count(const Json& figures) {
  return figures.at("downloads_verified").dump() + " of " + figures.at("downloads_started").dump();
}

std::string sites_table(const Json& apart, const Json& joined) {
  const auto row = [&](std::string_view title, const char* key, auto format) {
    return demo_row(title, format(apart.at(key)), format(joined.at(key)));
  };
  const auto as_count = [](const Json& value) { return value.dump(); };
  return demo_row("", "independent", "joined") +
         demo_row("Downloads verified", verified_count(apart), verified_count(joined)) +
         "\n  After the first hour\n" + row("Byte hit ratio", "byte_hit_ratio", as_percentage) +
         row("Handset upload", "handset_upload_bytes", as_size) +
         row("  of that, to fill the caches", "fill_bytes", as_size) + "\n  In all\n" +
         row("Served by the caches", "served_bytes", as_size) +
         row("  of that, to other sites", "served_to_other_sites_bytes", as_size) +
         row("Sent from cache to cache", "sent_to_caches_bytes", as_size) +
         row("Copies in the caches at the end", "cached_files", as_count) +
         row("  different files among them", "distinct_cached_files", as_count);
}

std::string demo_table(const Json& without, const Json& with) {
  const auto row = [&](std::string_view title, const char* key, auto format) {
    return demo_row(title, format(without.at(key)), format(with.at(key)));
  };
  return demo_row("", "without a cache", "with the cache") +
         demo_row("Downloads verified", verified_count(without), verified_count(with)) +
         row("Byte hit ratio", "byte_hit_ratio", as_percentage) +
         row("  received from the cache", "bytes_from_cache", as_size) +
         row("  in its usage records", "usage_recorded_bytes", as_size) +
         row("Handset upload", "handset_upload_bytes", as_size) +
         row("  of that, over the radio uplink", "gprs_upload_bytes", as_size) +
         row("  of that, to fill the cache", "fill_bytes", as_size) +
         row("Mean download time on GPRS", "gprs_mean_download_seconds", as_minutes) +
         row("Mean download time on DSL", "dsl_mean_download_seconds", as_minutes);
}

std::string release_table(const Json& release) {
  const auto line = [](std::string_view title, const auto& cell) {
    return fmt::format("  {:<25}{:>15}{:>17}{}\n", title, cell(0), cell(1),
                       styled(Style::bold, fmt::format("{:>19}", cell(2))));
  };
  const std::array titles{"without a cache", "default cache", "read_through: all"};
  const std::array runs{&release.at("without_cache"), &release.at("with_cache"),
                        &release.at("read_through")};
  const auto row = [&](std::string_view title, const char* key, auto format) {
    return line(title, [&](std::size_t i) { return format(runs.at(i)->at(key)); });
  };
  const auto as_copies = [](const Json& value) {
    return fmt::format("{:.1f}", value.get<double>());
  };
  return "A new release, which one handset has and a crowd wants within ten minutes:\n\n" +
         line("", [&](std::size_t i) { return titles.at(i); }) +
         line("Downloads verified", [&](std::size_t i) { return verified_count(*runs.at(i)); }) +
         row("Handset upload", "handset_upload_bytes", as_size) +
         row("  in copies of the file", "copies_sent", as_copies) +
         row("Received from the cache", "bytes_from_cache", as_size) +
         row("Mean download time", "gprs_mean_download_seconds", as_minutes);
}

std::string release_verdict(const Json& release) {
  const auto change = [&](const char* run) {
    const double saved = release.at(run).at("upload_saved_ratio");
    return fmt::format("{:.0f} % {}", 100 * std::abs(saved), saved < 0 ? "more" : "less");
  };
  const std::string verdict =
      fmt::format("Handsets uploaded {} by default, and {} with read-through.",
                  change("with_cache"), change("read_through"));
  const bool has_saved = release.at("read_through").at("upload_saved_ratio") > 0;
  return (has_saved ? styled(Style::good, verdict) : verdict) + '\n';
}

std::string demo_verdict(double saved) {
  constexpr std::size_t width = 40;
  if (saved <= 0) return "The cache saved the handsets no upload in this run.\n";
  return fmt::format(
      "  Upload without a cache  {}\n  Upload with the cache   {}\n\n{}\n", bar(1, width),
      styled(Style::good, bar(1 - saved, width)),
      styled(Style::good,
             fmt::format("With the cache, handsets uploaded {:.0f} % less.", 100 * saved)));
}

}  // namespace

Json summarise_demo(const Json& with_cache, const Json& without_cache,
                    const ReleaseReports& release) {
  const Json with = demo_figures(with_cache);
  const Json without = demo_figures(without_cache);
  const Json crowd = release_figures(release);
  return {{"verified", is_all_verified(with) && is_all_verified(without) &&
                           std::all_of(crowd.begin(), crowd.end(), is_all_verified)},
          {"upload_saved_ratio", upload_saved_ratio(with, without)},
          {"with_cache", with},
          {"without_cache", without},
          {"release", crowd}};
}

std::string demo_summary_text(const Json& summary) {
  const std::string evening = demo_table(summary.at("without_cache"), summary.at("with_cache"));
  const Json& release = summary.at("release");
  // Downloads that failed would pass for a saving.
  if (!summary.at("verified")) return evening + '\n' + release_table(release);
  return evening + '\n' + demo_verdict(summary.at("upload_saved_ratio")) + '\n' +
         release_table(release) + '\n' + release_verdict(release);
}

Json summarise_sites_demo(const Json& joined, const Json& independent) {
  const Json together = demo_figures(joined);
  const Json apart = demo_figures(independent);
  return {{"verified", is_all_verified(together) && is_all_verified(apart)},
          {"joined", together},
          {"independent", apart}};
}

std::string sites_summary_text(const Json& summary) {
  const Json& apart = summary.at("independent");
  const Json& joined = summary.at("joined");
  std::string table = sites_table(apart, joined);
  if (!summary.at("verified")) return table;
  const double before = apart.at("handset_upload_bytes");
  const double after = joined.at("handset_upload_bytes");
  if (after >= before) return table + "\nJoining the sites saved no upload in this run.\n";
  const std::string verdict = fmt::format("With the sites joined, handsets uploaded {:.0f} % less.",
                                          100 * (1 - after / before));
  return table + '\n' + styled(Style::good, verdict) + '\n';
}

}  // namespace paddock::cli
