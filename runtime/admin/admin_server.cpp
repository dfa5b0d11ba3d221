#include "paddock/runtime/admin/admin_server.hpp"

#include <httplib.h>

#include <future>
#include <set>

#include "paddock/runtime/admin/access.hpp"
#include "paddock/runtime/net/socket_address.hpp"

namespace paddock::runtime {
namespace {

/// A page may use this port's own files and API alone, and can turn no string into markup.
constexpr const char* content_security_policy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'";

}  // namespace

struct AdminServer::State {
  static constexpr auto patience = std::chrono::seconds(10);

  State(EventLoop& event_loop, std::string admin_token)
      : loop(event_loop), token(std::move(admin_token)) {}

  HttpResponse ask_loop(const DeferredHandler& handler, HttpRequest request) {
    const auto promise = std::make_shared<std::promise<HttpResponse>>();
    std::future<HttpResponse> answer = promise->get_future();
    loop.post(lifetime.bind([&handler, promise, request = std::move(request)] {
      const Reply reply = [promise](HttpResponse response) {
        promise->set_value(std::move(response));
      };
      try {
        handler(request, reply);
      } catch (const std::invalid_argument& error) {
        reply(HttpResponse::text(std::string(error.what()) + '\n', 400));
      } catch (const std::exception& error) {
        reply(HttpResponse::text(std::string(error.what()) + '\n', 500));
      }
    }));
    // A loop that has stopped will never answer, and must not have to wait for this thread.
    const auto deadline = std::chrono::steady_clock::now() + patience;
    while (!stopping && std::chrono::steady_clock::now() < deadline) {
      if (answer.wait_for(Duration(50)) == std::future_status::ready) return answer.get();
    }
    return HttpResponse::text("The service is stopping, or too busy to answer.\n", 503);
  }

  HttpResponse respond(const httplib::Request& request) {
    const std::string method = request.method == "HEAD" ? "GET" : request.method;
    if (const auto file = published.find(request.path);
        file != published.end() && method == "GET") {
      return file->second;
    }
    const std::string host = request.get_header_value("Host");
    const std::string origin = request.get_header_value("Origin");
    const std::string authorization = request.get_header_value("Authorization");
    const auto address = protocol::Ipv4::parse(request.remote_addr).value_or(protocol::Ipv4{});
    const Caller caller{address, request.method, host,
                        origin,  authorization,  personal.contains(request.path)};
    if (auto refusal = refuse_admin_access(caller, token)) {
      return *refusal;
    }
    const auto methods = routes.find(request.path);
    if (methods == routes.end()) {
      std::string text = "No such page. There are:\n";
      for (const auto& [path, handlers] : routes) text += "  " + path + '\n';
      return HttpResponse::text(text, 404);
    }
    const auto handler = methods->second.find(method);
    if (handler == methods->second.end()) {
      return HttpResponse::text("This page does not take that method.\n", 405);
    }
    return ask_loop(
        handler->second,
        {method, request.path, {request.params.begin(), request.params.end()}, request.body});
  }

  EventLoop& loop;
  std::string token;
  Lifetime lifetime;
  std::map<std::string, std::map<std::string, DeferredHandler>> routes;
  std::map<std::string, HttpResponse> published;
  std::set<std::string> personal;
  std::atomic<bool> stopping = false;
  httplib::Server http;
  std::future<bool> serving;
};

AdminServer::AdminServer(EventLoop& loop, std::string token)
    : state_(std::make_unique<State>(loop, std::move(token))) {
  httplib::Server& http = state_->http;
  // The library's default adds SO_REUSEPORT, with which a second service would share the port.
  http.set_socket_options([](int socket) {
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    fcntl(socket, F_SETFD, FD_CLOEXEC);
  });
  http.set_tcp_nodelay(true);
  http.set_keep_alive_timeout(1);
  http.set_read_timeout(2);
  http.set_payload_max_length(std::size_t{1} << 20);
  http.set_default_headers({{"X-Content-Type-Options", "nosniff"},
                            {"Cache-Control", "no-store"},
                            {"Content-Security-Policy", content_security_policy},
                            {"X-Frame-Options", "DENY"},
                            {"Referrer-Policy", "same-origin"},
                            {"Cross-Origin-Resource-Policy", "same-origin"}});
  const auto handle = [state = state_.get()](const httplib::Request& in, httplib::Response& out) {
    const HttpResponse response = state->respond(in);
    out.status = response.status;
    if (response.status == 401) out.set_header("WWW-Authenticate", "Bearer");
    out.set_content(response.body, response.content_type);
  };
  // The library matches with std::regex, which recurses once for each character.
  const std::string any_short_path = ".{0,200}";
  http.Get(any_short_path, handle).Post(any_short_path, handle);
  http.Put(any_short_path, handle).Delete(any_short_path, handle);
}

AdminServer::~AdminServer() {
  state_->stopping = true;
  if (!state_->serving.valid()) return;
  // stop() does nothing until the thread has started listening, and may only be called once then.
  while (!state_->http.is_running() &&
         state_->serving.wait_for(Duration(1)) != std::future_status::ready) {
  }
  state_->http.stop();
  state_->serving.wait();
}

void AdminServer::get(const std::string& path, Handler handler) {
  route("GET", path,
        [handler = std::move(handler)](const HttpRequest& request, const Reply& reply) {
          reply(handler(request));
        });
}

void AdminServer::route(const std::string& method, const std::string& path,
                        DeferredHandler handler) {
  state_->routes[path][method] = std::move(handler);
}

void AdminServer::protect(const std::string& path) { state_->personal.insert(path); }

void AdminServer::publish(const std::string& path, HttpResponse file) {
  state_->published[path] = std::move(file);
}

void AdminServer::listen(protocol::Endpoint endpoint, std::string_view setting) {
  if (!state_->http.bind_to_port(endpoint.address.text(), endpoint.port)) {
    throw_listen_error("HTTP", endpoint, setting, errno);
  }
  state_->serving =
      std::async(std::launch::async, [&http = state_->http] { return http.listen_after_bind(); });
}

}  // namespace paddock::runtime
