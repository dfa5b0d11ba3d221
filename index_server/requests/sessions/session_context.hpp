#pragma once

#include "paddock/index_server/requests/logins/accepted_login.hpp"
#include "paddock/index_server/state/clients/client_filter.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

/// Where a session takes its login and the packets that follow.
class ClientHandler {
 public:
  virtual ~ClientHandler() = default;

  /// False if the tables can hold no more clients.
  virtual bool has_room() const = 0;
  /// Greets the client. It and `link` must stay until log_out() or the link's dismissal.
  virtual Client& log_in(ClientLink& link, const AcceptedLogin& arrival) = 0;
  virtual void log_out(Client& client) = 0;
  /// Throws DecodeError for a malformed packet. The client may go on.
  virtual void receive(Client& client, const protocol::Packet& packet) = 0;
};

/// The work done for clients in one turn of the loop, during which the time stands still.
class TurnEffort {
 public:
  std::size_t at(TimePoint now) const { return now == turn_ ? effort_ : 0; }
  void add(TimePoint now, std::size_t effort) {
    effort_ = at(now) + effort;
    turn_ = now;
  }

 private:
  TimePoint turn_;
  std::size_t effort_ = 0;
};

/// What all TCP sessions share, so that each of the many needs one reference.
struct SessionContext {
  ClientHandler& handler;
  ClientFilter& filter;
  const runtime::IndexConfig& config;
  const Now& now;
  const protocol::RandomSource& random;
  const runtime::Secret& secret;
  runtime::Log& log;
  const IndexCounters& counters;
  /// What all connections hold of unfinished packets and unsent answers.
  std::size_t buffered_bytes = 0;
  TurnEffort turn_effort;
};

}  // namespace paddock::index_server
