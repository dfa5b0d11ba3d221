#pragma once

#include "paddock/index_server/cluster/erasures.hpp"
#include "paddock/index_server/control/control_store.hpp"
#include "paddock/runtime/admin/admin_server.hpp"
#include "paddock/runtime/admin/async_admin_client.hpp"
#include "paddock/runtime/loop/worker.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::index_server {

class Index;
class RequestLog;

/// Takes the operator's orders at the admin port. Each is on the disk before it is answered.
class ControlDesk {
 public:
  /// Gives the index the stored blocks and pins. Throws if they cannot be read, since running
  /// without them would serve what was forbidden.
  ControlDesk(const runtime::ServiceContext& context, Endpoint cache_admin, Index& index,
              RequestLog& request_log);

  void set_cache_admin(Endpoint cache_admin) { cache_.set_endpoint(cache_admin); }
  /// For an action that did not come through the API.
  void record(std::string action, std::string target, std::string detail);

  using OnRules = std::function<void(const std::vector<RuleVersion>&)>;
  /// Hands over all stored versions of blocks and pins, and from then on those of each change.
  void watch_rules(OnRules on_rules);
  /// Stores and enforces those from other sites that are newer than its own.
  void adopt(const std::vector<RuleVersion>& versions,
             const std::function<void(bool is_stored)>& done);

 private:
  using Request = runtime::HttpRequest;
  using Response = runtime::HttpResponse;
  using Reply = runtime::AdminServer::Reply;
  using Then = runtime::Worker::Then;

  void list_blocks(const Request& request, const Reply& reply);
  void block(const Request& request, const Reply& reply);
  void unblock(const Request& request, const Reply& reply);
  void pin(const Request& request, const Reply& reply);
  void unpin(const Request& request, const Reply& reply);
  void erase(const Request& request, const Reply& reply);
  void erase_usage(const std::string& subscriber, std::uint64_t requests, const Reply& reply);
  void finish_erasure(const std::string& subscriber, const Erasures::Result& result,
                      const std::optional<std::string>& cache_failure, const Reply& reply);
  void erase_requests(const std::string& subscriber, std::function<void(std::uint64_t)> on_done,
                      runtime::Worker::OnError on_error);
  void erase_for_site(const std::string& subscriber,
                      const std::function<void(std::optional<std::uint64_t>)>& done);
  void enforce(const RuleVersion& rule);
  void report_rules(const std::vector<RuleVersion>& versions) const;
  void list_actions(const Request& request, const Reply& reply);

  /// If the job throws, `reply` gets the cause.
  void with_store(const Reply& reply, runtime::Worker::Job job);

  runtime::Log& log_;
  const runtime::Secret& secret_;
  Index& index_;
  RequestLog& request_log_;
  OnRules on_rules_;
  ControlStore store_;
  runtime::Worker store_worker_;
  runtime::AsyncAdminClient cache_;
};

}  // namespace paddock::index_server
