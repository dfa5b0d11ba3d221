#pragma once

#include <fstream>

#include "paddock/cli/demo/demo_services.hpp"

namespace paddock::cli {

/// How much faster than real time the demo runs.
inline constexpr int demo_speed_up = 750;
/// A new release is over sooner, and turns on shorter delays.
inline constexpr int release_speed_up = 400;
/// Slow enough to watch, and to leave running.
inline constexpr int kept_demo_speed_up = 150;

/// Real services in a folder of their own, and the handsets of `paddock-sim load` that use them.
class DemoSite {
 public:
  struct Settings {
    std::filesystem::path folder;
    bool has_cache = true;
    std::uint64_t seed = 1;
    /// Runs all three services, and plays one evening after another, each with new files.
    bool is_kept = false;
    /// With more than one, the handsets are spread over them, and play another scenario.
    std::size_t sites = 1;
    /// Joins the sites.
    std::string nats_url;
    /// If set, a new release is played instead, against a default cache with this `read_through`.
    std::optional<runtime::ReadThrough> release;
  };

  struct Progress {
    std::uint64_t planned = 0;
    std::uint64_t ended = 0;
    std::uint64_t verified = 0;
    std::uint64_t online = 0;
    double byte_hit_ratio = 0;
  };

  /// `on_ready` is called once the handsets have finished, or, if the site is kept, have started.
  DemoSite(runtime::EventLoop& loop, Settings settings, std::function<void()> on_ready);

  /// Of the first site.
  [[nodiscard]] const std::filesystem::path& config_file() const {
    return sites_.front()->config_file();
  }

  /// As the handsets last reported it.
  const Progress& progress();
  /// The report of `paddock-sim load`, with sums from the caches' own records beside it, once
  /// `on_ready` was called.
  [[nodiscard]] Json report() const;

 private:
  void start_once_joined();
  [[nodiscard]] bool is_joined() const;
  [[nodiscard]] int speed_up() const;
  [[nodiscard]] std::vector<std::string> scenario_arguments() const;
  void start_handsets();

  runtime::EventLoop& loop_;
  Settings settings_;
  std::function<void()> on_ready_;
  Child::Settings load_;
  std::ifstream load_log_;
  Progress progress_;
  std::size_t healthy_sites_ = 0;
  runtime::TimePoint join_deadline_;
  runtime::Timer join_check_;
  runtime::Timer next_evening_;
  std::vector<std::unique_ptr<DemoServices>> sites_;
  std::optional<Child> handsets_;
};

}  // namespace paddock::cli
