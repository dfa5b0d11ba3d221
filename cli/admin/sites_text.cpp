#include "paddock/cli/admin/sites_text.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cli {
namespace {

constexpr std::string_view site_columns = "{:>8}{:>7}{:>8}{:>12}{:>12}{:>12}{:>16}  {}\n";

std::string site_lines(const Json& site) {
  const auto size = [&](const char* key) { return runtime::format_size(site.at(key)); };
  const auto number = [&](const char* key) { return site.at(key).get<std::uint64_t>(); };
  const bool is_up = site.at("state") == "up";
  std::string name = runtime::printable(site.at("name").get<std::string>());
  if (site.at("this_site")) name += " (this site)";
  if (!is_up) {
    const std::chrono::seconds silence(number("last_heard_seconds"));
    name += fmt::format(" (last heard {} ago)", runtime::format_duration(silence));
  }
  const std::uint64_t between =
      number("served_to_other_sites_bytes") + number("sent_to_caches_bytes");
  // The name comes last, where its width does not matter.
  std::string text =
      styled(is_up ? Style::good : Style::bad, fmt::format("{:<6}", is_up ? "up" : "away")) +
      fmt::format(site_columns, number("clients"), site.at("caches").size(), number("cached_files"),
                  size("used_bytes"), size("capacity_bytes"), size("served_bytes"),
                  runtime::format_size(between), name);
  for (const Json& cache : site.at("caches")) {
    if (!is_up || cache.at("state") == "up") continue;
    text += fmt::format("      the cache at {} is {}\n", cache.value("address", ""),
                        cache.value("state", ""));
  }
  return text;
}

}  // namespace

bool has_company(const Json& cluster) {
  return !cluster.at("nats").is_null() || cluster.at("sites").at(0).at("caches").size() > 1;
}

std::string sites_text(const Json& cluster) {
  std::string text =
      styled(Style::bold, fmt::format("{:<6}", "sites") +
                              fmt::format(site_columns, "clients", "caches", "cached", "used",
                                          "capacity", "served", "sent elsewhere", "name"));
  for (const Json& site : cluster.at("sites")) text += site_lines(site);
  if (const Json& nats = cluster.at("nats"); nats.is_object() && nats.at("trouble").is_string()) {
    const char* effect = nats.at("connected") ? "blocks and pins are not being exchanged: "
                                              : "no link to NATS, so this site serves alone: ";
    text += styled(Style::bad, effect + runtime::printable(nats.value("trouble", ""))) + '\n';
  }
  return text;
}

}  // namespace paddock::cli
