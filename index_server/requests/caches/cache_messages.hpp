#pragma once

#include "paddock/index_server/requests/caches/cache_links.hpp"
#include "paddock/index_server/requests/rule_enforcer.hpp"
#include "paddock/index_server/requests/sources/source_requests.hpp"
#include "paddock/index_server/state/publication_checks.hpp"
#include "paddock/index_server/state/rules/rules.hpp"
#include "paddock/runtime/ipc/fetch_messages.hpp"

namespace paddock::index_server {

/// Passes on what a cache says of a subscriber who is not logged in here.
using TellSiteOf = std::function<void(Ipv4 subscriber, const runtime::FetchMessage&)>;

/// Takes what a cache says about itself, its fetches and its publications.
class CacheMessageHandler {
 public:
  CacheMessageHandler(const Rules& rules, PublicationChecks& publication_checks,
                      TellSiteOf tell_site_of, SourceRequests& source_requests,
                      RuleEnforcer& enforcer, CacheLinks& cache_links)
      : rules_(rules),
        publication_checks_(publication_checks),
        tell_site_of_(std::move(tell_site_of)),
        source_requests_(source_requests),
        enforcer_(enforcer),
        cache_links_(cache_links) {}

  /// False for a packet of another kind. Throws DecodeError.
  bool receive(CacheStatus& cache, const protocol::Packet& packet);

 private:
  void receive_about_fetch(CacheStatus& cache, const runtime::FetchMessage& message);
  bool receive_about_publications(const Client& cache, const protocol::Packet& packet);

  const Rules& rules_;
  PublicationChecks& publication_checks_;
  TellSiteOf tell_site_of_;
  SourceRequests& source_requests_;
  RuleEnforcer& enforcer_;
  CacheLinks& cache_links_;
};

}  // namespace paddock::index_server
