#include "paddock/cli/demo/side_by_side.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <list>

#include "paddock/cli/terminal/progress_line.hpp"

namespace paddock::cli {
namespace {

void show_demo_progress(ProgressLine& line, std::list<DemoSite>& sites) {
  std::uint64_t ended = 0;
  for (DemoSite& site : sites) ended += site.progress().ended;
  const DemoSite::Progress& first = sites.front().progress();
  if (first.planned == 0) return line.show(0, "starting the services");
  line.show(static_cast<double>(ended) / static_cast<double>(sites.size() * first.planned),
            fmt::format("{:3} online, {:3} verified, {:2.0f} % from the cache", first.online,
                        first.verified, 100 * first.byte_hit_ratio));
}

}  // namespace

std::optional<std::vector<Json>> play_side_by_side(
    runtime::EventLoop& loop, const std::vector<DemoSite::Settings>& settings) {
  std::size_t running = settings.size();
  std::list<DemoSite> sites;
  for (const DemoSite::Settings& site : settings) {
    sites.emplace_back(loop, site, [&] {
      if (--running == 0) loop.stop();
    });
  }
  ProgressLine line;
  runtime::Timer redraw(loop, [&] { show_demo_progress(line, sites); });
  redraw.start_every(std::chrono::milliseconds(200));
  loop.run();
  if (running > 0) return std::nullopt;
  std::vector<Json> reports;
  for (const DemoSite& site : sites) reports.push_back(site.report());
  return reports;
}

}  // namespace paddock::cli
