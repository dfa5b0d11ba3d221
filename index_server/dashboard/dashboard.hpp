#pragma once

#include "paddock/index_server/dashboard/history.hpp"
#include "paddock/runtime/admin/async_admin_client.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::index_server {

/// Serves the page, the other services' figures and the history on the index's admin port.
class Dashboard {
 public:
  Dashboard(const runtime::ServiceContext& context, const runtime::Config& config,
            std::function<std::size_t()> count_clients);

  void configure(const runtime::Config& config);

 private:
  void serve_history(runtime::AdminServer& admin);
  void sample();
  void store(const std::optional<CacheReading>& cache);
  /// Opens the file if need be, and replaces a damaged one. For the worker's thread alone.
  void use_history(const std::function<void(History&)>& use);

  runtime::Log& log_;
  std::function<std::size_t()> count_clients_;
  std::filesystem::path history_path_;
  std::optional<History> history_;
  std::string last_failure_;
  runtime::AsyncAdminClient cache_;
  runtime::AsyncAdminClient crawler_;
  runtime::Timer sampler_;
  runtime::Worker worker_;
};

}  // namespace paddock::index_server
