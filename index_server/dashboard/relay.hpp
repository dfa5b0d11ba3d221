#pragma once

#include <atomic>

#include "paddock/runtime/admin/http.hpp"
#include "paddock/runtime/loop/worker.hpp"

namespace paddock::index_server {

/// Reads another service's admin port, off the loop.
class Relay {
 public:
  using OnAnswer = std::function<void(const runtime::HttpResponse&)>;

  Relay(runtime::EventLoop& loop, std::string token) : token_(std::move(token)), worker_(loop) {}
  ~Relay() { is_stopping_ = true; }

  void aim_at(protocol::Endpoint admin) { admin_ = admin; }

  /// The status is 502 if the service does not answer.
  void ask(runtime::HttpRequest request, const OnAnswer& on_answer);

 private:
  protocol::Endpoint admin_;
  std::string token_;
  std::atomic<bool> is_stopping_ = false;
  runtime::Worker worker_;
};

}  // namespace paddock::index_server
