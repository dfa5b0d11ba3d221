#pragma once

#include "paddock/index_server/requests/sessions/session_context.hpp"
#include "paddock/index_server/state/clients/client.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/protocol/wire/channel.hpp"

namespace paddock::runtime {
class ProcessHandshake;
}

namespace paddock::index_server {

/// What a session needs of its socket. No call comes back into the session.
class Transport {
 public:
  virtual ~Transport() = default;

  virtual void write(Bytes bytes) = 0;
  /// Bytes that were written and have not left yet.
  virtual std::size_t queued() const = 0;
  virtual void set_reading(bool is_reading) = 0;
  /// Asks for Session::resume() once the other clients have had their turn.
  virtual void resume_soon() = 0;
  /// The result goes to Session::finish_port_check().
  virtual void check_port(Endpoint announced, const protocol::UserHash& user) = 0;
  /// Lets the last words out, and destroys the session soon.
  virtual void close() = 0;
};

/// One TCP connection from its first byte to its end, free of I/O: who is let in, the login, and
/// the limits that keep one client from costing the others anything.
class Session final : public ClientLink {
 public:
  Session(SessionContext& context, Transport& transport, Ipv4 address, Ipv4 local_address);
  Session(const Session&) = delete;
  ~Session() override;

  void receive(protocol::MutableByteView bytes);
  /// Goes on with input that was put off. Also call it when the written bytes have left.
  void resume();
  void finish_port_check(bool is_reachable);
  /// Call this about once a second.
  void check_deadlines();
  /// The connection is gone.
  void end();

  /// The client filter refused it. It stays only in case it is one of our own processes.
  bool is_on_probation() const { return refusal_.has_value(); }
  void put_on_probation(Refusal why) { refusal_ = refusal_.value_or(why); }
  /// Ends a probation.
  void turn_away();

  void send(Bytes frames) override;
  bool is_congested() const override;
  void dismiss(std::string_view reason) override;

 private:
  enum class Phase : std::uint8_t { before_login, checking_port, logged_in, closed };

  void read_packets();
  void end_turn();
  void handle(const protocol::Packet& packet);
  void handle_before_login(const protocol::Packet& packet);
  void handle_handshake(const protocol::Packet& packet);
  void log_in(ClientKind kind, bool is_reachable);
  void report_malformed(std::string_view cause);
  void refuse(Refusal refusal, std::string_view reason);
  void close(std::string_view reason);
  void flush();
  void account_for_buffers();
  bool is_ours() const { return client_ != nullptr && client_->is_ours(); }

  SessionContext& context_;
  Transport& transport_;
  Ipv4 address_;
  Ipv4 local_address_;
  Phase phase_ = Phase::before_login;
  std::optional<Refusal> refusal_;
  bool is_counted_ = false;
  std::uint32_t tenancy_;
  protocol::Channel channel_;
  std::unique_ptr<runtime::ProcessHandshake> handshake_;
  /// Set while the port is being checked.
  std::unique_ptr<protocol::Login> login_;
  Client* client_ = nullptr;

  /// Answers to the packets of one read leave together.
  Bytes output_;
  bool is_gathering_output_ = false;
  bool has_had_packet_ = false;
  std::uint8_t malformed_packets_ = 0;
  std::size_t buffered_bytes_ = 0;
  /// When it connected, or later when it last finished a packet or began one after a rest.
  TimePoint last_progress_;
};

}  // namespace paddock::index_server
