#pragma once

#include "paddock/index_server/state/clients/client.hpp"

namespace paddock::index_server {

/// A login that has passed its checks.
struct AcceptedLogin {
  ClientKind kind = ClientKind::subscriber;
  protocol::Login login;
  Ipv4 address;
  Ipv4 local_address;
  /// The port check succeeded.
  bool is_reachable = false;
};

}  // namespace paddock::index_server
