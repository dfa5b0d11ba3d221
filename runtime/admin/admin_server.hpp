#pragma once

#include "paddock/runtime/admin/http.hpp"
#include "paddock/runtime/loop/event_loop.hpp"

namespace paddock::runtime {

/// A service's HTTP port. Threads of its own talk to the clients; handlers run on the loop, and so
/// may touch the service freely. See refuse_admin_access for who gets in.
class AdminServer {
 public:
  /// A std::invalid_argument from a handler gives status 400 with its text; any other exception
  /// 500.
  using Handler = std::function<HttpResponse(const HttpRequest&)>;
  /// Call it once, from any thread, within a few seconds.
  using Reply = std::function<void(HttpResponse)>;
  using DeferredHandler = std::function<void(const HttpRequest&, const Reply&)>;

  AdminServer(EventLoop& loop, std::string token);
  ~AdminServer();

  // Add all routes before listen().
  void get(const std::string& path, Handler handler);
  void route(const std::string& method, const std::string& path, DeferredHandler handler);
  /// The path gives personal data, so even reading it from this machine takes the token.
  void protect(const std::string& path);
  /// A fixed file that holds no data, which anyone who can reach the port may read.
  void publish(const std::string& path, HttpResponse file);

  /// If it cannot listen, the error tells the user to change `setting`.
  void listen(protocol::Endpoint endpoint, std::string_view setting);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace paddock::runtime
