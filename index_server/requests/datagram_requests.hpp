#pragma once

#include "paddock/index_server/requests/logins/greeter.hpp"
#include "paddock/index_server/requests/logins/subscriber_identities.hpp"
#include "paddock/index_server/requests/outbox.hpp"
#include "paddock/index_server/requests/search/search_requests.hpp"
#include "paddock/index_server/requests/sources/source_requests.hpp"
#include "paddock/index_server/state/clients/client_filter.hpp"
#include "paddock/index_server/state/clients/clients.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/protocol/server/datagrams.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/config/index_config.hpp"

namespace paddock::index_server {

/// Answers subscribers' UDP requests, plain or obfuscated. Anything else gets silence.
class DatagramRequests {
 public:
  DatagramRequests(const Now& now, const runtime::Secret& secret,
                   const runtime::IndexConfig& config, const IndexCounters& counters,
                   const ClientFilter& filter, Clients& clients, Outbox& outbox,
                   SourceRequests& source_requests, SearchRequests& search_requests,
                   const Greeter& greeter, SubscriberIdentities& identities)
      : now_(now),
        secret_(secret),
        config_(config),
        counters_(counters),
        filter_(filter),
        clients_(clients),
        outbox_(outbox),
        source_requests_(source_requests),
        search_requests_(search_requests),
        greeter_(greeter),
        identities_(identities) {}

  /// `path` has no key yet.
  void receive(ReturnPath path, ByteView datagram);

 private:
  Client* visitor_at(Ipv4 address);
  std::uint32_t key_of(Ipv4 address) const;
  bool allow(Client& visitor) const;
  void dispatch(Client& visitor, const ReturnPath& path, ByteView plain);

  void send_status(const ReturnPath& path, std::uint32_t challenge) const;
  void send_description(const ReturnPath& path, std::optional<std::uint32_t> challenge) const;
  void send_sources(Client& visitor, std::span<const FileKey> files);

  const Now& now_;
  const runtime::Secret& secret_;
  const runtime::IndexConfig& config_;
  const IndexCounters& counters_;
  const ClientFilter& filter_;
  Clients& clients_;
  Outbox& outbox_;
  SourceRequests& source_requests_;
  SearchRequests& search_requests_;
  const Greeter& greeter_;
  SubscriberIdentities& identities_;
};

}  // namespace paddock::index_server
