#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/demo/demo_summary.hpp"
#include "paddock/cli/demo/kept_demo.hpp"
#include "paddock/cli/demo/side_by_side.hpp"
#include "paddock/cli/process/stop_signals.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/protocol/core/decimal.hpp"

namespace paddock::cli {
namespace {

constexpr std::string_view demo_introduction = R"({}

Simulated GPRS and DSL subscribers download songs, pictures and games from each
other, as real eD2k clients of the real services on loopback. The same evening
is played twice, side by side: with the cache, and without one.
Then a crowd wants a new release, also with a cache that reads it through.
It all takes about half a minute.

)";

constexpr std::string_view sites_introduction = R"({}

Simulated subscribers at {} gateways want files that take three times the room of
one site's cache. The same evening is played twice, side by side, against real
services on loopback: with each site on its own, and with the sites joined over
a NATS server. Four hours pass in about 20 seconds.

)";

constexpr std::string_view sites_next_steps = R"(
Next: add --keep to see the sites on the dashboard. 'paddock-sim overlay' tries
other numbers of sites, and your own workload.
)";

constexpr std::size_t most_demo_sites = 8;

constexpr std::string_view demo_next_steps = R"(
Next: 'paddock demo --keep' shows this on the dashboard, 'paddock up' serves real
clients, and 'paddock-sim compare' finds the strategy and the disk that suit
your own network.
)";

class DemoCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Run the services against simulated handsets, and show what the cache saves";
  }

  void declare(Options& options) override {
    options.text("--seed", "N", seed_, "Another seed gives other requests (default 1)");
    options.flag("--keep", keep_,
                 "Keep a site running with live traffic, to watch on its dashboard");
    options.text("--sites", "N", sites_text_,
                 "Compare this many joined sites with independent ones; needs nats-server");
    options.json_flag(json_);
  }

  int run(const Invocation& /*invocation*/) override {
    const auto seed = protocol::parse_decimal<std::uint64_t>(seed_);
    if (!seed) {
      throw UsageError(fmt::format("--seed: expected a whole number, not '{}'", seed_));
    }
    sites_ = protocol::parse_decimal<std::size_t>(sites_text_).value_or(0);
    if (sites_ < 1 || sites_ > most_demo_sites) {
      throw UsageError(fmt::format("--sites: expected a number from 1 to {}, not '{}'",
                                   most_demo_sites, sites_text_));
    }
    runtime::EventLoop loop;
    const StopSignals stop(loop);
    if (keep_) return keep_demo_running(loop, *seed, json_, sites_);
    const std::string title = styled(Style::bold, "Paddock demo");
    if (!json_) {
      print(is_lone() ? fmt::format(demo_introduction, title)
                      : fmt::format(sites_introduction, title, sites_));
    }
    const std::optional<Json> summary =
        is_lone() ? play_lone(loop, stop, *seed) : play_sites(loop, *seed);
    if (!summary) {
      complain("interrupted");
      return exit_by_signal(stop.caught());
    }
    return report(*summary);
  }

 private:
  [[nodiscard]] bool is_lone() const { return sites_ == 1; }

  /// Nothing if the loop was stopped early.
  static std::optional<Json> play_lone(runtime::EventLoop& loop, const StopSignals& stop,
                                       std::uint64_t seed) {
    const ScratchFolder folder;
    const auto site = [&](const char* name, bool has_cache,
                          std::optional<runtime::ReadThrough> release = {}) {
      return DemoSite::Settings{
          .folder = folder.path() / name, .has_cache = has_cache, .seed = seed, .release = release};
    };
    const auto evening = play_side_by_side(loop, {site("with", true), site("without", false)});
    if (!evening || stop.caught() != 0) return std::nullopt;
    const runtime::ReadThrough usual = runtime::CacheConfig().read_through;
    const auto release = play_side_by_side(
        loop, {site("release-all", true, runtime::ReadThrough::all),
               site("release-with", true, usual), site("release-without", false, usual)});
    if (!release) return std::nullopt;
    return summarise_demo(evening->at(0), evening->at(1),
                          {.read_through = release->at(0),
                           .with_cache = release->at(1),
                           .without_cache = release->at(2)});
  }

  std::optional<Json> play_sites(runtime::EventLoop& loop, std::uint64_t seed) const {
    const ScratchFolder folder;
    DemoNats nats(loop, folder.path());
    const auto reports = play_side_by_side(
        loop,
        {{.folder = folder.path() / "with", .seed = seed, .sites = sites_, .nats_url = nats.url()},
         {.folder = folder.path() / "without", .seed = seed, .sites = sites_}});
    if (!reports) return std::nullopt;
    return summarise_sites_demo(reports->at(0), reports->at(1));
  }

  [[nodiscard]] int report(const Json& summary) const {
    if (json_) {
      print_json(summary);
    } else {
      // Without a terminal, the lines of progress are still there.
      print((isatty(STDERR_FILENO) != 0 ? "" : "\n") +
            (is_lone() ? demo_summary_text : sites_summary_text)(summary));
    }
    for (const auto& [key, site] :
         {std::pair("/with_cache", "with the cache"),
          std::pair("/without_cache", "without a cache"),
          std::pair("/release/with_cache", "the release with the cache"),
          std::pair("/release/without_cache", "the release without a cache"),
          std::pair("/release/read_through", "the release with read-through"),
          std::pair("/joined", "joined"), std::pair("/independent", "independent")}) {
      const Json::json_pointer path(key);
      if (!summary.contains(path)) continue;
      for (const Json& warning : summary.at(path).at("warnings")) {
        complain(fmt::format("{}: {}", site, warning.get<std::string>()));
      }
    }
    if (!summary.at("verified")) {
      complain("not every download was verified");
      return exit_failure;
    }
    if (!json_) print(is_lone() ? demo_next_steps : sites_next_steps);
    return 0;
  }

  std::string seed_ = "1";
  std::string sites_text_ = "1";
  std::size_t sites_ = 1;
  bool keep_ = false;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_demo_command() { return std::make_unique<DemoCommand>(); }

}  // namespace paddock::cli
