#pragma once

#include <optional>
#include <string>

#include "paddock/protocol/core/address.hpp"
#include "paddock/runtime/loop/event_loop.hpp"

namespace paddock::runtime {

class Log;
struct ClusterConfig;
struct NatsAccess;

/// Any text as one token of a subject or a key. Different texts give different tokens.
std::string subject_token(std::string_view text);

/// Throws if a file that `access` names is missing or unusable.
void check_nats_access(const NatsAccess& access);

/// Messages between sites, over NATS. Each arrives at most once, and never at its sender. Those of
/// one sender to one subscription keep their order.
///
/// It connects and reconnects by itself, on threads of its own. Its calls never block, and its
/// handlers run on the loop. Subjects here leave out the cluster's name, which starts them on the
/// wire.
class Bus {
 public:
  /// Below the megabyte that a NATS server takes by default.
  static constexpr std::size_t largest_body = 900'000;

  struct Message {
    std::string subject;
    /// Set in a request: the subject for the answers.
    std::string reply_to;
    protocol::Bytes body;
  };

  struct Subscription {
    /// May hold NATS's wildcards.
    std::string subject;
    /// A DecodeError that it throws costs the message alone.
    std::function<void(const Message&)> on_message;
  };

  struct Handlers {
    std::vector<Subscription> subscriptions;
    /// After each connection, once the subscriptions stand. Anything may have been missed.
    std::function<void()> on_connected;
    std::function<void()> on_lost;
  };

  struct Totals {
    std::uint64_t sent_bytes = 0;
    std::uint64_t received_bytes = 0;
    /// For want of a connection or of room in a queue.
    std::uint64_t dropped_messages = 0;
    std::uint64_t malformed_messages = 0;
  };

  /// `client_name` shows in the server's monitoring.
  Bus(EventLoop& loop, Log& log, const ClusterConfig& config, std::string client_name,
      Handlers handlers);
  /// Sends what is queued.
  ~Bus();

  /// False if the message is dropped.
  bool publish(std::string_view subject, protocol::Bytes body, std::string_view reply_to = {});

  bool is_connected() const;
  /// Why it is not connected; nothing if it is.
  const std::optional<std::string>& trouble() const;
  /// This machine's address on its latest connection, if that is IPv4.
  protocol::Ipv4 local_address() const;
  Totals totals() const;

 private:
  class Threads;
  std::unique_ptr<Threads> threads_;
};

}  // namespace paddock::runtime
