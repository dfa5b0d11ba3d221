#pragma once

#include "paddock/cache_peer/accounts/savings.hpp"
#include "paddock/cache_peer/accounts/usage_book.hpp"
#include "paddock/cache_peer/admin/counters.hpp"
#include "paddock/cache_peer/admin/history.hpp"
#include "paddock/cache_peer/curation/absent_files.hpp"
#include "paddock/cache_peer/curation/curator.hpp"
#include "paddock/cache_peer/store/store.hpp"
#include "paddock/cache_peer/team.hpp"
#include "paddock/runtime/ed2k/peer_host.hpp"
#include "paddock/runtime/ipc/fetch_messages.hpp"

namespace paddock::cache_peer {

/// The parts of the cache, for the code that joins them. None of them knows another: the curator
/// decides, the host transfers, and the store keeps.
struct Parts {
  runtime::EventLoop& loop;
  runtime::Log& log;
  const runtime::Config& config;
  Counters& counters;
  History& history;
  Savings& savings;
  UsageBook& usage;
  Curator& curator;
  Store& store;
  runtime::PeerHost& host;
  Team& team;
  AbsentFiles& absent;

  /// Of this site or another.
  bool is_subscriber(protocol::Ipv4 address) const {
    return contains(config.subscribers, address) || team.is_guest(address);
  }

  void tell_index(const runtime::FetchMessage& message) const {
    host.server().send(runtime::encode_fetch_message(message));
  }
  protocol::Downloads& downloads() const { return host.node().downloads(); }
  protocol::Uploads& uploads() const { return host.node().uploads(); }
};

}  // namespace paddock::cache_peer
