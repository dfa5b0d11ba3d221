#pragma once

#include "paddock/cli/process/supervised_service.hpp"

namespace paddock::cli {

/// Runs a site's services, each after the one before is healthy, and stops them in reverse order.
class Supervisor {
 public:
  struct Settings {
    std::filesystem::path config_file;
    std::vector<SiteService> services;
    /// Each logs to NAME.log there. Empty: to our standard error.
    std::filesystem::path log_folder;
  };

  Supervisor(runtime::EventLoop& loop, const Settings& settings, std::function<void()> on_healthy);
  ~Supervisor();

  void reload();

 private:
  void start_from(std::size_t position);

  std::function<void()> on_healthy_;
  std::vector<std::unique_ptr<SupervisedService>> services_;
};

}  // namespace paddock::cli
