#pragma once

#include "paddock/index_server/cluster/erasures.hpp"
#include "paddock/index_server/commands/interfaces.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

/// Erases a subscriber from the request log, then from the primary cache, then everywhere else.
class EraseCommand {
 public:
  /// `done` gets the number of rows.
  using EraseRequests = std::function<void(
      const std::string& subscriber, std::function<void(std::uint64_t)> done, OnFailure on_error)>;

  /// From now on it also serves the other sites' erasures.
  EraseCommand(runtime::Log& log, EraseRequests erase_requests, PrimaryCache& cache,
               Erasures& erasures, AuditLog& audit);
  EraseCommand(const EraseCommand&) = delete;
  ~EraseCommand() { erasures_.set_log_eraser({}); }

  /// `subscriber` is an address, an IMSI or an MSISDN. `done` is called only if nothing is left.
  void erase(const std::string& subscriber, Erasures::Done done, OnCommandError fail);

 private:
  struct Progress {
    std::string subscriber;
    Erasures::Done done;
    OnCommandError fail;
    std::uint64_t requests = 0;
    std::uint64_t usage_records = 0;
    std::optional<std::string> cache_failure;
  };
  using Shared = std::shared_ptr<Progress>;

  void erase_usage(const Shared& progress);
  void erase_elsewhere(const Shared& progress);
  void finish(const Shared& progress, const Erasures::Result& result);
  void erase_for_site(const std::string& subscriber,
                      const std::function<void(std::optional<std::uint64_t>)>& done);

  runtime::Log& log_;
  EraseRequests erase_requests_;
  PrimaryCache& cache_;
  Erasures& erasures_;
  AuditLog& audit_;
};

}  // namespace paddock::index_server
