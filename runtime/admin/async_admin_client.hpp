#pragma once

#include <atomic>

#include "paddock/runtime/admin/http.hpp"
#include "paddock/runtime/loop/worker.hpp"

namespace paddock::runtime {

struct AdminClientSettings {
  /// Low by default, since a request that is passed on holds one of our own port's few threads.
  std::size_t most_waiting = 6;
  /// How long a request may wait for its turn, and then again for its answer.
  std::chrono::seconds timeout{3};
  /// Goes before the cause in the text of a failure.
  std::string failure_prefix;
};

/// Sends requests to another service's admin port, off the loop and one at a time.
class AsyncAdminClient {
 public:
  using OnAnswer = std::function<void(const HttpResponse&)>;

  AsyncAdminClient(EventLoop& loop, std::string token, AdminClientSettings settings = {});
  /// Waits for the request in progress, and drops the others.
  ~AsyncAdminClient() { is_stopping_ = true; }

  /// For the requests that follow.
  void set_endpoint(protocol::Endpoint admin) { admin_ = admin; }

  /// Calls back on the loop. The status is 502 if the service does not answer, or, before this
  /// returns, if too many requests wait.
  void send(HttpRequest request, const OnAnswer& on_answer);

 private:
  protocol::Endpoint admin_;
  const std::string token_;
  const AdminClientSettings settings_;
  std::atomic<bool> is_stopping_ = false;
  Worker worker_;
};

}  // namespace paddock::runtime
