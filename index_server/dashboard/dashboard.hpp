#pragma once

#include "paddock/index_server/dashboard/traffic_history.hpp"
#include "paddock/runtime/admin/async_admin_client.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/service/service.hpp"
#include "paddock/runtime/storage/renewable_store.hpp"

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

  runtime::Log& log_;
  std::function<std::size_t()> count_clients_;
  /// For the worker's thread alone.
  runtime::RenewableStore<TrafficHistory> history_;
  std::string last_failure_;
  runtime::AsyncAdminClient cache_;
  runtime::AsyncAdminClient crawler_;
  runtime::Timer sampler_;
  runtime::Worker worker_;
};

}  // namespace paddock::index_server
