#pragma once

#include "paddock/index_server/state/catalog/holding.hpp"
#include "paddock/index_server/state/clients/cache_refusals.hpp"
#include "paddock/index_server/state/clients/rate_limit.hpp"
#include "paddock/index_server/state/clients/recent_asks.hpp"
#include "paddock/protocol/server/client_messages.hpp"

namespace paddock::runtime {
enum class SearchId : std::uint32_t;
}

namespace paddock::index_server {

/// The way to a client that is logged in. No call comes back into the index.
class ClientLink {
 public:
  virtual ~ClientLink() = default;

  virtual void send(Bytes frames) = 0;
  /// Much of what was sent has not been read yet.
  virtual bool is_congested() const = 0;
  /// Tells the client why, and closes. The index has logged it out already.
  virtual void dismiss(std::string_view reason) = 0;
};

/// The way to a client that asked over UDP.
struct ReturnPath {
  Endpoint remote;
  Ipv4 local;
  /// It asked at the port for obfuscation, and expects the answer from there.
  bool at_key_port = false;
  /// Set if the answer must be obfuscated.
  std::optional<std::uint32_t> key;
};

enum class ClientKind : std::uint8_t {
  subscriber,
  /// A subscriber's address that asks over UDP.
  visitor,
  cache,
  crawler
};

struct Client {
  struct Search {
    protocol::SearchExpression expression;
    /// The files on its pages so far. Empty unless there is another page.
    std::vector<FileId> listed;
    std::optional<runtime::SearchId> open;
  };

  /// Each of these is said once in a session.
  struct Told {
    bool too_many_requests = false;
    bool share_cut_short = false;
    bool offers_unusable = false;
  };

  ClientKind kind = ClientKind::subscriber;
  ClientSlot slot{};
  /// Tells the clients of one slot apart. 0 once the client has left.
  std::uint64_t serial = 0;
  /// Null for a visitor, which has a path instead.
  ClientLink* link = nullptr;
  ReturnPath path;

  Ipv4 address;
  /// The address at which it reached the index.
  Ipv4 local_address;
  ClientId id;
  std::uint16_t port = 0;
  protocol::UserHash user;
  protocol::ClientFeatures features;
  /// Its last source request was in the form that carries user hashes.
  bool wants_user_hashes = false;
  std::int64_t pseudonym = 0;

  RateLimit requests;
  RateLimit callbacks;
  Told told;
  TimePoint arrived;
  /// When a visitor last asked, or anyone else was last told how large the index is.
  TimePoint refreshed;
  RecentAsks asks;
  /// Until then it may be waiting on a fetch, and caches are told of each file that it is sent for.
  TimePoint waits_until;
  CacheRefusals cache_refusals;
  Search search;

  bool is_present() const { return serial != 0; }
  bool is_ours() const { return kind == ClientKind::cache || kind == ClientKind::crawler; }
  Sharer sharer() const {
    if (kind == ClientKind::cache) return {Tier::cache, slot};
    return {id.is_high() ? Tier::reachable : Tier::firewalled, slot};
  }
};

/// Names a client that may leave in the meantime.
struct ClientRef {
  ClientSlot slot{};
  std::uint64_t serial = 0;
};

}  // namespace paddock::index_server
