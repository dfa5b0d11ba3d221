#pragma once

#include <functional>

#include "paddock/runtime/config/config.hpp"

namespace paddock::runtime {

class AdminServer;
class EventLoop;
class Log;
class Metrics;
class Secret;

/// What a process gives its service. All of it outlives the service.
struct ServiceContext {
  EventLoop& loop;
  Log& log;
  Metrics& metrics;
  /// Add routes in the service's constructor. /healthz and /metrics are there already.
  AdminServer& admin;
  const Secret& secret;
  /// A folder under data_dir that this process alone uses.
  std::filesystem::path folder;
};

/// One of Paddock's long-running processes. The constructor starts it, and the destructor stops it
/// and saves what must last.
class Service {
 public:
  virtual ~Service() = default;

  /// Applies what can change while running, and returns the keys that differ but need a restart.
  virtual std::vector<std::string_view> reload(const Config& config) = 0;

  /// Why the service cannot do its job now; nothing if it can.
  virtual std::optional<std::string> trouble() const = 0;
};

struct ServiceProgram {
  /// "index" makes the program paddock-index, with its data in data_dir/index.
  std::string_view name;
  std::string_view description;
  std::vector<std::string> strategies;
  std::function<protocol::Endpoint(const Config&)> admin_address;
  std::function<std::unique_ptr<Service>(const ServiceContext&, const Config&)> start;
  /// Checks the files that the configuration names, for --check. Throws if one is bad.
  std::function<void(const Config&)> check = [](const Config&) {};
};

/// All of a service's main(): flags, configuration, signals and the event loop. The exit status is
/// 0 after SIGTERM or SIGINT, 2 for bad flags or configuration, and 1 for any other failure.
int run_service(int argc, char** argv, const ServiceProgram& program);

}  // namespace paddock::runtime
