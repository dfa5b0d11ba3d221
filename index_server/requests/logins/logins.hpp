#pragma once

#include <deque>

#include "paddock/index_server/requests/caches/cache_links.hpp"
#include "paddock/index_server/requests/crawler_link.hpp"
#include "paddock/index_server/requests/logins/accepted_login.hpp"
#include "paddock/index_server/requests/logins/greeter.hpp"
#include "paddock/index_server/requests/logins/subscriber_identities.hpp"
#include "paddock/index_server/requests/search/search_runner.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/clients/client_filter.hpp"
#include "paddock/index_server/state/clients/clients.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/config/index_config.hpp"

namespace paddock::index_server {

/// Lets clients in and out, and withdraws the files of those that have left.
class Logins {
 public:
  Logins(const Now& now, const Wake& wake, const runtime::IndexConfig& config,
         const IndexCounters& counters, const ClientFilter& filter, Clients& clients,
         Catalog& catalog, CrawlerLink& crawler, SearchRunner& searches, CacheLinks& cache_links,
         const Greeter& greeter, SubscriberIdentities& identities)
      : now_(now),
        wake_(wake),
        config_(config),
        counters_(counters),
        filter_(filter),
        clients_(clients),
        catalog_(catalog),
        crawler_(crawler),
        searches_(searches),
        cache_links_(cache_links),
        greeter_(greeter),
        identities_(identities) {}

  /// Greets the client. It and `link` must stay until log_out() or the link's dismissal.
  Client& log_in(ClientLink& link, const AcceptedLogin& arrival);
  void log_out(Client& client);
  void dismiss(Client& client, Refusal refusal, std::string_view reason);
  /// Call this when the client filter has changed.
  void dismiss_barred();
  void log_out_idle_visitors();

  /// Withdraws some files of clients that have left. False once none are left.
  bool work();

 private:
  void make_way_for(const AcceptedLogin& arrival);

  const Now& now_;
  const Wake& wake_;
  const runtime::IndexConfig& config_;
  const IndexCounters& counters_;
  const ClientFilter& filter_;
  Clients& clients_;
  Catalog& catalog_;
  CrawlerLink& crawler_;
  SearchRunner& searches_;
  CacheLinks& cache_links_;
  const Greeter& greeter_;
  SubscriberIdentities& identities_;
  /// Clients that have left, and whose files are still to be withdrawn.
  std::deque<Sharer> departed_;
};

}  // namespace paddock::index_server
