#pragma once

#include "paddock/index_server/control/control_store.hpp"
#include "paddock/runtime/admin/admin_server.hpp"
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

  void set_cache_admin(Endpoint cache_admin) { cache_admin_ = cache_admin; }
  /// For an action that did not come through the API.
  void record(std::string action, std::string target, std::string detail);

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
  void list_actions(const Request& request, const Reply& reply);

  /// If the job throws, `reply` gets the cause.
  void with_store(const Reply& reply, runtime::Worker::Job job);
  /// A cache that does not answer gives status 502.
  void ask_cache(Request request, std::function<void(const Response&)> on_answer);

  runtime::Log& log_;
  const runtime::Secret& secret_;
  Endpoint cache_admin_;
  Index& index_;
  RequestLog& request_log_;
  ControlStore store_;
  runtime::Worker store_worker_;
  /// Apart from the other, so that a block never waits for the cache.
  runtime::Worker cache_worker_;
};

}  // namespace paddock::index_server
