#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/admin/sites_text.hpp"
#include "paddock/cli/command/command.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cli {
namespace {

using Lines = std::vector<std::string>;

/// The service's own status, after our view of it.
Json examine(const SiteService& service) {
  const SiteService::Health health = service.health();
  Json found{{"state", "healthy"}, {"admin", service.admin_url()}, {"trouble", nullptr}};
  const auto note = [&](const char* state, const std::string& trouble) {
    found["state"] = state;
    found["trouble"] = trouble;
  };
  if (!health.trouble.empty()) note(health.answers ? "unhealthy" : "down", health.trouble);
  try {
    if (health.answers) found.update(service.call({.path = "/api/v1/status"}));
  } catch (const std::runtime_error& error) {
    if (health.trouble.empty()) note("unhealthy", error.what());
  }
  return found;
}

/// Null if the index does not tell, which its own state explains.
Json examine_sites(const SiteService& index) {
  try {
    return index.call({.path = "/api/v1/sites"});
  } catch (const std::runtime_error&) {
    return nullptr;
  }
}

std::uint64_t figure(const Json& status, const char* key) {
  return status.value(key, std::uint64_t{0});
}

Lines index_lines(const Json& status) {
  return {fmt::format("{} ({} with a LowID) offering {} from {}",
                      counted(figure(status, "clients"), "client"),
                      figure(status, "low_id_clients"), counted(figure(status, "files"), "file"),
                      counted(figure(status, "sources"), "source")),
          "source hiding: " + status.value("source_hiding", "")};
}

Lines cache_lines(const Json& status) {
  const auto size = [&](const char* key) { return runtime::format_size(figure(status, key)); };
  return {fmt::format("{} stored and {} being fetched, in {} of {}; strategy: {}",
                      counted(figure(status, "files"), "file"), figure(status, "fetching"),
                      size("used_bytes"), size("capacity_bytes"), status.value("strategy", "")),
          fmt::format("{} of {} upload slots in use, {} waiting", figure(status, "uploads"),
                      figure(status, "upload_slots"), figure(status, "queued")),
          fmt::format("served {} and fetched {} since it started", size("served_bytes"),
                      size("fetched_bytes"))};
}

Lines crawler_lines(const Json& status) {
  const Json servers = status.value("servers", Json::array());
  if (servers.empty()) return {"idle, since no outside servers are configured"};
  Lines lines{fmt::format("{} of {} usable", figure(status, "usable_servers"),
                          counted(servers.size(), "outside server"))};
  for (const Json& server : servers) {
    const std::string error = server.value("last_error", "");
    if (server.value("usable", false) || error.empty()) continue;
    lines.push_back(fmt::format("{}: {}", server.value("address", ""), error));
  }
  return lines;
}

std::string service_text(const std::string& name, const Json& status,
                         Lines (*describe)(const Json&)) {
  const std::string state = status.at("state");
  std::string text = fmt::format(
      "{} {} {}", styled(Style::bold, fmt::format("{:<8}", name)),
      styled(state == "healthy" ? Style::good : Style::bad, fmt::format("{:<10}", state)),
      status.value("admin", ""));
  if (status.contains("uptime_seconds")) {
    const std::chrono::seconds uptime(figure(status, "uptime_seconds"));
    text += "  up for " + runtime::format_duration(uptime);
  }
  Lines lines = status.contains("version") ? describe(status) : Lines();
  if (const Json& trouble = status.at("trouble"); trouble.is_string()) {
    lines.insert(lines.begin(), trouble.get<std::string>());
  }
  for (const std::string& line : lines) text += "\n         " + runtime::printable(line);
  return text + '\n';
}

class StatusCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override { return "Show how the services are doing"; }

  void declare(Options& options) override { options.json_flag(json_); }

  int run(const Invocation& invocation) override {
    const std::vector<SiteService> services = SiteServices(invocation.config).all();
    Json report{{"healthy", true}};
    Lines troubles;
    std::size_t down = 0;
    for (const SiteService& service : services) {
      const std::string state = (report[service.name] = examine(service)).at("state");
      if (state != "healthy") troubles.push_back(fmt::format("the {} is {}", service.name, state));
      if (state == "down") ++down;
    }
    report["healthy"] = troubles.empty();
    const Json cluster = report["index"].contains("version") ? examine_sites(services[0]) : Json();
    const bool shows_sites = cluster.is_object() && has_company(cluster);
    if (shows_sites) report["cluster"] = cluster;

    if (json_) {
      print_json(report);
    } else {
      print(service_text("index", report["index"], index_lines) +
            service_text("cache", report["cache"], cache_lines) +
            service_text("crawler", report["crawler"], crawler_lines));
      if (shows_sites) print('\n' + sites_text(cluster));
    }
    if (troubles.empty()) return 0;
    complain(down == services.size()
                 ? fmt::format("nothing is running; {}", how_to_start)
                 : fmt::format("{}; the log says why", fmt::join(troubles, ", and ")));
    return exit_failure;
  }

 private:
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_status_command() { return std::make_unique<StatusCommand>(); }

}  // namespace paddock::cli
