#include "paddock/cache_peer/publications/web/web_server.hpp"

#include <microhttpd.h>

#include <cstring>
#include <mutex>
#include <set>

#include "paddock/runtime/net/socket_address.hpp"
#include "paddock/runtime/system/descriptors.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::cache_peer {
namespace {

std::map<std::string, std::string> values_of(MHD_Connection* connection, MHD_ValueKind kind) {
  std::map<std::string, std::string> values;
  const auto add = [](void* into, MHD_ValueKind, const char* name, const char* value) {
    static_cast<decltype(values)*>(into)->emplace(runtime::ascii_lower(name), value ? value : "");
    return MHD_YES;
  };
  MHD_get_connection_values(connection, kind, add, &values);
  return values;
}

IncomingRequest visit_on(MHD_Connection* connection, const char* method, const char* path) {
  sockaddr_in from{};
  std::memcpy(&from,
              MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr,
              sizeof from);
  return {runtime::to_endpoint(from).address, method, path,
          values_of(connection, MHD_GET_ARGUMENT_KIND), values_of(connection, MHD_HEADER_KIND)};
}

}  // namespace

class WebServer::Daemon {
 public:
  Daemon(runtime::EventLoop& loop, protocol::Endpoint listen, Handlers handlers)
      : loop_(loop), handlers_(std::move(handlers)) {
    sockaddr_in address = runtime::to_socket_address(listen);
    daemon_ = MHD_start_daemon(
        MHD_USE_EPOLL_INTERNAL_THREAD | MHD_ALLOW_SUSPEND_RESUME, 0, on_arrival, nullptr,
        on_progress, this, MHD_OPTION_SOCK_ADDR, runtime::generic(address),
        MHD_OPTION_THREAD_POOL_SIZE, 2U, MHD_OPTION_CONNECTION_LIMIT, 4000U,
        MHD_OPTION_PER_IP_CONNECTION_LIMIT, 64U, MHD_OPTION_CONNECTION_TIMEOUT, 60U,
        MHD_OPTION_NOTIFY_COMPLETED, on_completed, this, MHD_OPTION_END);
    if (daemon_ == nullptr) {
      runtime::throw_listen_error("HTTP", listen, "cache.publications.listen", errno);
    }
  }

  ~Daemon() {
    {
      const std::scoped_lock lock(mutex_);
      is_stopping_ = true;
      for (MHD_Connection* connection : suspended_) MHD_resume_connection(connection);
    }
    MHD_stop_daemon(daemon_);
  }

  std::uint16_t port() const {
    return MHD_get_daemon_info(daemon_, MHD_DAEMON_INFO_BIND_PORT)->port;
  }

 private:
  /// One request, from its head to the end of its answer.
  struct Exchange {
    Daemon& daemon;
    std::size_t body_size = 0;
    std::optional<WebAnswer> answer;
    std::uint64_t sent = 0;
  };

  static MHD_Result on_arrival(void* /*self*/, const sockaddr* /*from*/, socklen_t /*size*/) {
    return runtime::descriptor_headroom() == runtime::Headroom::ample ? MHD_YES : MHD_NO;
  }

  static MHD_Result on_progress(void* self, MHD_Connection* connection, const char* path,
                                const char* method, const char* /*version*/, const char* /*body*/,
                                std::size_t* body_size, void** state) {
    constexpr std::size_t longest_body = 1 << 20;
    auto& daemon = *static_cast<Daemon*>(self);
    if (*state == nullptr) {
      *state = new Exchange{daemon};
      return MHD_YES;
    }
    auto& exchange = *static_cast<Exchange*>(*state);
    if (*body_size > 0) {
      exchange.body_size += std::exchange(*body_size, 0);
      return exchange.body_size > longest_body ? MHD_NO : MHD_YES;
    }
    const std::scoped_lock lock(daemon.mutex_);
    if (daemon.is_stopping_) return MHD_NO;
    if (exchange.answer) return send(connection, exchange);
    daemon.ask_loop(connection, exchange, visit_on(connection, method, path));
    return MHD_YES;
  }

  /// A suspended connection stays until it is resumed, and its exchange with it.
  void ask_loop(MHD_Connection* connection, Exchange& exchange, IncomingRequest visit) {
    suspended_.insert(connection);
    MHD_suspend_connection(connection);
    const Reply reply = lifetime_.bind([this, connection, &exchange](WebAnswer answer) {
      const std::scoped_lock lock(mutex_);
      exchange.answer = std::move(answer);
      suspended_.erase(connection);
      MHD_resume_connection(connection);
    });
    loop_.post(lifetime_.bind(
        [this, reply, visit = std::move(visit)] { handlers_.on_request(visit, reply); }));
  }

  static MHD_Result send(MHD_Connection* connection, Exchange& exchange) {
    constexpr std::size_t piece = 122'880;
    WebAnswer& answer = exchange.answer.value();
    MHD_Response* response =
        answer.content ? MHD_create_response_from_callback(answer.content->range.length(), piece,
                                                           on_room, &exchange, nullptr)
                       : MHD_create_response_from_buffer(answer.text.size(), answer.text.data(),
                                                         MHD_RESPMEM_MUST_COPY);
    answer.headers.emplace_back("Cache-Control", "no-cache");
    answer.headers.emplace_back("X-Content-Type-Options", "nosniff");
    for (const auto& [name, value] : answer.headers) {
      MHD_add_response_header(response, name.c_str(), value.c_str());
    }
    const MHD_Result result =
        MHD_queue_response(connection, static_cast<unsigned>(answer.status), response);
    MHD_destroy_response(response);
    return result;
  }

  static ssize_t on_room(void* state, std::uint64_t position, char* room, std::size_t size) {
    auto& exchange = *static_cast<Exchange*>(state);
    const WebAnswer::Content& content = exchange.answer->content.value();
    const std::uint64_t start = content.range.start + position;
    try {
      const protocol::Bytes data = exchange.daemon.handlers_.read(
          content.file, {start, std::min(start + size, content.range.end)});
      std::memcpy(room, data.data(), data.size());
      exchange.sent = position + data.size();
      return static_cast<ssize_t>(data.size());
    } catch (const std::exception&) {
      return MHD_CONTENT_READER_END_WITH_ERROR;
    }
  }

  static void on_completed(void* self, MHD_Connection* /*connection*/, void** state,
                           MHD_RequestTerminationCode /*why*/) {
    const std::unique_ptr<Exchange> exchange(
        static_cast<Exchange*>(std::exchange(*state, nullptr)));
    if (!exchange || !exchange->answer || !exchange->answer->content) return;
    auto& daemon = *static_cast<Daemon*>(self);
    daemon.loop_.post(daemon.lifetime_.bind([on_end = std::move(exchange->answer->content->on_end),
                                             sent = exchange->sent] { on_end(sent); }));
  }

  runtime::EventLoop& loop_;
  Handlers handlers_;
  runtime::Lifetime lifetime_;
  std::mutex mutex_;
  std::set<MHD_Connection*> suspended_;
  bool is_stopping_ = false;
  MHD_Daemon* daemon_ = nullptr;
};

WebServer::WebServer(runtime::EventLoop& loop, protocol::Endpoint listen, Handlers handlers)
    : daemon_(std::make_unique<Daemon>(loop, listen, std::move(handlers))) {}

WebServer::~WebServer() = default;

std::uint16_t WebServer::port() const { return daemon_->port(); }

}  // namespace paddock::cache_peer
