#pragma once

#include <fstream>

#include "paddock/cli/demo/scratch.hpp"
#include "paddock/cli/process/supervisor.hpp"

namespace paddock::cli {

/// How much faster than real time the demo runs.
inline constexpr int demo_speed_up = 750;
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

  [[nodiscard]] const std::filesystem::path& config_file() const { return config_file_; }

  /// As the handsets last reported it.
  const Progress& progress();
  /// The report of `paddock-sim load`, with the sum of the cache's usage records beside it, once
  /// `on_ready` was called.
  [[nodiscard]] Json report() const;

 private:
  [[nodiscard]] Supervisor::Settings write_config() const;
  void start_handsets();

  runtime::EventLoop& loop_;
  Settings settings_;
  std::function<void()> on_ready_;
  std::filesystem::path config_file_ = settings_.folder / "paddock.yaml";
  Child::Settings load_;
  std::ifstream load_log_;
  Progress progress_;
  FreePorts ports_;
  runtime::Timer next_evening_;
  Supervisor services_;
  std::optional<Child> handsets_;
};

}  // namespace paddock::cli
