#pragma once

#include "paddock/cli/demo/scratch.hpp"
#include "paddock/cli/process/supervisor.hpp"

namespace paddock::cli {

/// One site of a demo: its configuration, in a folder of its own, and its running services.
class DemoServices {
 public:
  struct Settings {
    std::filesystem::path folder;
    int speed_up = 1;
    bool has_cache = true;
    bool has_crawler = false;
    /// From 1, if it is one of several.
    std::size_t number = 0;
    /// Empty for a site on its own.
    std::string nats_url;
    /// If set, the cache has this and otherwise the default settings, not those of a scenario.
    std::optional<runtime::ReadThrough> read_through;
  };

  DemoServices(runtime::EventLoop& loop, const Settings& settings,
               std::function<void()> on_healthy);

  [[nodiscard]] const std::filesystem::path& config_file() const { return config_file_; }
  /// Made anew, since their token exists only once they have started.
  [[nodiscard]] SiteServices services() const { return SiteServices(config_); }

 private:
  [[nodiscard]] runtime::Config write_config(const Settings& settings) const;
  [[nodiscard]] Supervisor::Settings supervised(const Settings& settings) const;

  std::filesystem::path config_file_;
  FreePorts ports_;
  runtime::Config config_;
  Supervisor supervisor_;
};

/// A NATS server on loopback, for as long as this lives. If it ends, the loop's run() throws.
class DemoNats {
 public:
  DemoNats(runtime::EventLoop& loop, const std::filesystem::path& folder);

  [[nodiscard]] std::string url() const { return "nats://" + ports_.address(0); }

 private:
  FreePorts ports_;
  std::optional<Child> server_;
};

}  // namespace paddock::cli
