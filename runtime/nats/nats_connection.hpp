#pragma once

#include <nats/nats.h>

#include <chrono>
#include <memory>
#include <stdexcept>
#include <string_view>

#include "paddock/runtime/config/cluster_config.hpp"

// The NATS client library in C++ terms, for this folder alone. Its calls block.

namespace paddock::runtime {

/// How long to wait between a connection's failure and the next try.
inline constexpr std::chrono::milliseconds nats_retry_pause{250};

template <auto Destroy>
struct NatsDeleter {
  template <class Object>
  void operator()(Object* object) const {
    Destroy(object);
  }
};

template <class Object, auto Destroy>
using NatsPointer = std::unique_ptr<Object, NatsDeleter<Destroy>>;
using NatsConnection = NatsPointer<natsConnection, natsConnection_Destroy>;

class NatsError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Throws NatsError, which reads "action: cause", unless the status is NATS_OK.
void check_nats(natsStatus status, std::string_view action);

/// Connects to the first server that answers. The connection is never mended: once it breaks or
/// misses its pings it is closed, so nothing that was published long ago can arrive late.
NatsConnection connect_to_nats(const ClusterConfig& config, const std::string& client_name);

/// Throws NatsError with the cause if the connection has closed.
void check_nats_is_open(natsConnection* connection);

}  // namespace paddock::runtime
