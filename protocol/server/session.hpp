#pragma once

#include "paddock/protocol/core/time.hpp"
#include "paddock/protocol/server/client_messages.hpp"
#include "paddock/protocol/server/server_messages.hpp"
#include "paddock/protocol/wire/channel.hpp"

namespace paddock::protocol {

/// A client's end of one TCP link to a server: the login, and requests in the forms that this
/// server understands. After any call, write take_output() to the socket.
class ServerSession {
 public:
  /// Stock clients wait this long too.
  static constexpr Duration login_timeout = std::chrono::seconds(25);
  /// Clients send no more in one packet, and servers may refuse more.
  static constexpr std::size_t files_per_offer = 200;

  explicit ServerSession(Login login, Channel channel = Channel::plain({}))
      : login_(std::move(login)), channel_(std::move(channel)) {}

  void log_in(TimePoint now);

  /// The messages that these bytes complete. An IdChange among them has taken effect. A packet
  /// with a malformed body is skipped and counted; broken framing throws DecodeError.
  std::vector<ServerMessage> receive(MutableByteView bytes);

  /// Leaves out large files if the server cannot take them. An empty offer is a keep-alive.
  void offer(std::span<const FileRecord> files);
  /// False, and nothing is sent, for a large file that the server cannot take.
  bool ask_for_sources(const FileKey& file);
  void send(Bytes frames);

  Bytes take_output() { return std::exchange(output_, {}); }

  bool is_logged_in() const { return granted_.id.value != 0; }
  bool has_login_timed_out(TimePoint now) const { return !is_logged_in() && now >= deadline_; }
  ClientId id() const { return granted_.id; }
  const ServerFeatures& features() const { return granted_.features; }
  std::uint64_t malformed_packets() const { return malformed_packets_; }

 private:
  Login login_;
  Channel channel_;
  Bytes output_;
  TimePoint deadline_ = TimePoint::max();
  IdChange granted_;
  std::uint64_t malformed_packets_ = 0;
};

}  // namespace paddock::protocol
