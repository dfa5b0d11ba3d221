#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/demo/demo_site.hpp"
#include "paddock/cli/demo/demo_summary.hpp"
#include "paddock/cli/demo/kept_demo.hpp"
#include "paddock/cli/process/stop_signals.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/cli/terminal/progress_line.hpp"
#include "paddock/protocol/core/decimal.hpp"

namespace paddock::cli {
namespace {

constexpr std::string_view demo_introduction = R"({}

Simulated GPRS and DSL subscribers download songs, pictures and games from each
other, as real eD2k clients of the real services on loopback. The same evening
is played twice, side by side: with the cache, and without one.
Four hours pass in about 20 seconds.

)";

constexpr std::string_view demo_next_steps = R"(
Next: 'paddock demo --keep' shows this on the dashboard, 'paddock up' serves real
clients, and 'paddock-sim compare' finds the strategy and the disk that suit
your own network.
)";

void show_demo_progress(ProgressLine& line, const DemoSite::Progress& with,
                        const DemoSite::Progress& without) {
  if (with.planned == 0) return line.show(0, "starting the services");
  line.show(static_cast<double>(with.ended + without.ended) / static_cast<double>(2 * with.planned),
            fmt::format("{:3} online, {:3} verified, {:2.0f} % from the cache", with.online,
                        with.verified, 100 * with.byte_hit_ratio));
}

class DemoCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Run the services against simulated handsets, and show what the cache saves";
  }

  void declare(Options& options) override {
    options.text("--seed", "N", seed_, "Another seed gives other requests (default 1)");
    options.flag("--keep", keep_,
                 "Keep a site running with live traffic, to watch on its dashboard");
    options.json_flag(json_);
  }

  int run(const Invocation& /*invocation*/) override {
    const auto seed = protocol::parse_decimal<std::uint64_t>(seed_);
    if (!seed) {
      throw UsageError(fmt::format("--seed: expected a whole number, not '{}'", seed_));
    }
    runtime::EventLoop loop;
    const StopSignals stop(loop);
    if (keep_) return keep_demo_running(loop, *seed, json_);
    if (!json_) print(fmt::format(demo_introduction, styled(Style::bold, "Paddock demo")));
    const std::optional<Json> summary = play(loop, *seed);
    if (!summary) {
      complain("interrupted");
      return exit_by_signal(stop.caught());
    }
    return report(*summary);
  }

 private:
  /// Nothing if the loop was stopped early.
  static std::optional<Json> play(runtime::EventLoop& loop, std::uint64_t seed) {
    const ScratchFolder folder;
    int running = 2;
    const auto on_finished = [&] {
      if (--running == 0) loop.stop();
    };
    DemoSite with(loop, {folder.path() / "with-cache", true, seed}, on_finished);
    DemoSite without(loop, {folder.path() / "without-cache", false, seed}, on_finished);
    ProgressLine line;
    runtime::Timer redraw(loop,
                          [&] { show_demo_progress(line, with.progress(), without.progress()); });
    redraw.start_every(std::chrono::milliseconds(200));
    loop.run();
    if (running > 0) return std::nullopt;
    return summarise_demo(with.report(), without.report());
  }

  [[nodiscard]] int report(const Json& summary) const {
    if (json_) {
      print_json(summary);
    } else {
      // Without a terminal, the lines of progress are still there.
      print((isatty(STDERR_FILENO) != 0 ? "" : "\n") + demo_summary_text(summary));
    }
    for (const auto& [key, site] : {std::pair("with_cache", "with the cache"),
                                    std::pair("without_cache", "without a cache")}) {
      for (const Json& warning : summary.at(key).at("warnings")) {
        complain(fmt::format("{}: {}", site, warning.get<std::string>()));
      }
    }
    if (!summary.at("verified")) {
      complain("not every download was verified");
      return exit_failure;
    }
    if (!json_) print(demo_next_steps);
    return 0;
  }

  std::string seed_ = "1";
  bool keep_ = false;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_demo_command() { return std::make_unique<DemoCommand>(); }

}  // namespace paddock::cli
