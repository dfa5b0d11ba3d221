#pragma once

#include "paddock/index_server/requests/logins/greeter.hpp"
#include "paddock/index_server/requests/offers.hpp"
#include "paddock/index_server/requests/outbox.hpp"
#include "paddock/index_server/requests/rule_enforcer.hpp"
#include "paddock/index_server/requests/search/search_requests.hpp"
#include "paddock/index_server/requests/sources/call_backs.hpp"
#include "paddock/index_server/requests/sources/source_requests.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/config/index_config.hpp"

namespace paddock::index_server {

/// Hands each eD2k request of a logged-in client to its handler, within the client's rate limit.
class TcpRequests {
 public:
  TcpRequests(const Now& now, const runtime::IndexConfig& config, const IndexCounters& counters,
              Outbox& outbox, SourceRequests& source_requests, CallBacks& call_backs,
              SearchRequests& search_requests, RuleEnforcer& enforcer, Offers& offers,
              const Greeter& greeter)
      : now_(now),
        config_(config),
        counters_(counters),
        outbox_(outbox),
        source_requests_(source_requests),
        call_backs_(call_backs),
        search_requests_(search_requests),
        enforcer_(enforcer),
        offers_(offers),
        greeter_(greeter) {}

  /// Throws DecodeError for a malformed packet. The client may go on.
  void receive(Client& client, const protocol::Packet& packet);

 private:
  void receive_request(Client& client, protocol::ClientMessage& message);
  bool allow(Client& client, RateLimit& rate);
  void answer_sources(Client& client, const protocol::GetSources& request);
  void pass_on_callback(Client& client, ClientId target);

  const Now& now_;
  const runtime::IndexConfig& config_;
  const IndexCounters& counters_;
  Outbox& outbox_;
  SourceRequests& source_requests_;
  CallBacks& call_backs_;
  SearchRequests& search_requests_;
  RuleEnforcer& enforcer_;
  Offers& offers_;
  const Greeter& greeter_;
};

}  // namespace paddock::index_server
