#include "paddock/index_server/service/net/tcp_server.hpp"

#include "paddock/index_server/requests/logins/greeter.hpp"
#include "paddock/index_server/requests/sessions/session.hpp"
#include "paddock/index_server/service/net/port_check.hpp"
#include "paddock/runtime/system/descriptors.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

class TcpServer::Connection final : public Transport {
 public:
  Connection(TcpServer& server, Key key, runtime::TcpConnection socket)
      : server_(server),
        key_(key),
        socket_(std::move(socket)),
        session_(server.sessions_, *this, socket_.remote().address, socket_.local().address) {
    socket_.keep_alive(server.sessions_.config.keep_alive);
    // Without this the kernel would hold megabytes for each client that does not read.
    socket_.limit_unsent(std::size_t{128} << 10);
    socket_.start({
        .on_data =
            [this](protocol::MutableByteView bytes) {
              is_answering_ = true;
              session_.receive(bytes);
              is_answering_ = false;
            },
        .on_closed =
            [this](std::string_view) {
              session_.end();
              // Thousands may leave at once, and closing their sockets can wait.
              close();
            },
        .on_drained = [this] { session_.resume(); },
        .on_input_ended = [this] { release(); },
    });
  }

  Session& session() { return session_; }
  bool is_closing() const { return is_closing_; }

  void take_turn() {
    is_waiting_ = false;
    if (!is_closing_) return session_.resume();
    // Those that were turned away may be many, so they get no time to linger.
    if (!session_.is_on_probation()) std::move(socket_).close_gracefully();
    server_.connections_.erase(Key{key_});
  }

  void write(Bytes bytes) override {
    // Larger ones could fill the socket, which the session must see at once.
    constexpr std::size_t most_held = 1400;
    if (!is_answering_ || !held_.empty() || bytes.size() > most_held || socket_.queued() > 0) {
      release();
      return socket_.write(std::move(bytes));
    }
    held_ = std::move(bytes);
    server_.note_held_answer(*this);
  }

  void release() { socket_.write(std::exchange(held_, {})); }
  std::size_t queued() const override { return socket_.queued(); }

  void set_reading(bool is_reading) override {
    is_reading ? socket_.resume_reading() : socket_.pause_reading();
  }

  void resume_soon() override {
    if (std::exchange(is_waiting_, true)) return;
    server_.waiting_.push_back(key_);
    server_.wake_();
  }

  void check_port(Endpoint announced, const protocol::UserHash& user) override {
    const SessionContext& sessions = server_.sessions_;
    const Ipv4 local = socket_.local().address;
    // The cache may share this address. A client would ban it for showing two hashes on one port.
    const protocol::Hello hello{.user = server_hash(sessions.secret),
                                .id = ClientId::of(local),
                                .port = sessions.config.listen.port,
                                .nick = "Paddock port check"};
    port_check_ = std::make_unique<PortCheck>(
        server_.loop_,
        PortCheck::Order{announced, user, local, hello, sessions.config.port_check_timeout},
        [this](bool is_reachable) {
          port_check_.reset();
          session_.finish_port_check(is_reachable);
        });
  }

  void close() override {
    is_closing_ = true;
    resume_soon();
  }

 private:
  TcpServer& server_;
  Key key_;
  runtime::TcpConnection socket_;
  std::unique_ptr<PortCheck> port_check_;
  /// An answer that waits to be sent along with other clients'.
  Bytes held_;
  bool is_answering_ = false;
  bool is_waiting_ = false;
  bool is_closing_ = false;
  Session session_;
};

TcpServer::TcpServer(runtime::EventLoop& loop, SessionContext& sessions, Endpoint listen,
                     std::function<void()> wake)
    : loop_(loop),
      sessions_(sessions),
      wake_(std::move(wake)),
      deadlines_(loop,
                 [this] {
                   for (auto& entry : connections_) entry.second->session().check_deadlines();
                 }),
      after_input_(loop, [this] { release_answers(); }),
      listener_(loop, listen, "index.listen",
                [this](runtime::TcpConnection socket) { accept(std::move(socket)); }) {
  deadlines_.start_every(std::chrono::seconds(1));
}

TcpServer::~TcpServer() = default;

void TcpServer::accept(runtime::TcpConnection socket) {
  const runtime::Headroom headroom = runtime::descriptor_headroom();
  if (headroom != runtime::Headroom::ample) {
    sessions_.log.provoked("turning clients away: {}", runtime::describe_descriptor_shortage());
  }
  if (headroom == runtime::Headroom::none) {
    return sessions_.counters.refusals.add(Refusal::no_descriptors);
  }
  const Key key = ++last_key_;
  auto& connection = connections_[key];
  connection = std::make_unique<Connection>(*this, key, std::move(socket));
  if (headroom == runtime::Headroom::scarce) {
    connection->session().put_on_probation(Refusal::no_descriptors);
  }
  if (!connection->session().is_on_probation()) return;

  // The oldest makes way, so that a flood cannot keep our own processes from proving themselves.
  constexpr std::size_t most_on_probation = 256;
  on_probation_.push_back(key);
  if (on_probation_.size() <= most_on_probation) return;
  if (Connection* oldest = find(on_probation_.front())) oldest->session().turn_away();
  on_probation_.pop_front();
}

/// Answering and sending evict each other's code and data from the processor's caches, so they take
/// turns in batches. An answer waits at most until the sockets that are ready now have been read.
void TcpServer::note_held_answer(Connection& connection) {
  constexpr std::size_t batch = 16;
  holding_.push_back(&connection);
  if (holding_.size() >= batch) release_answers();
}

void TcpServer::release_answers() {
  for (Connection* connection : holding_) connection->release();
  holding_.clear();
}

bool TcpServer::work() {
  constexpr int most_closed_at_once = 32;
  for (int closed = 0; closed < most_closed_at_once && !waiting_.empty(); ++closed) {
    Connection* connection = find(waiting_.front());
    waiting_.pop_front();
    if (connection == nullptr) continue;
    const bool is_closing = connection->is_closing();
    connection->take_turn();
    if (!is_closing) break;
  }
  return !waiting_.empty();
}

TcpServer::Connection* TcpServer::find(Key key) {
  const auto found = connections_.find(key);
  return found == connections_.end() ? nullptr : found->second.get();
}

}  // namespace paddock::index_server
