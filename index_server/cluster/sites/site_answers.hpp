#pragma once

#include "paddock/index_server/cluster/link/site_messenger.hpp"
#include "paddock/index_server/requests/search/search_runner.hpp"
#include "paddock/index_server/requests/sources/chooser.hpp"
#include "paddock/index_server/requests/sources/source_requests.hpp"
#include "paddock/index_server/requests/sources/supply.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/local_caches.hpp"

namespace paddock::index_server {

/// Serves the other sites from this site's catalog and clients.
class SiteAnswers {
 public:
  SiteAnswers(const Catalog& catalog, const LocalCaches& caches, const SiteMessenger& messenger,
              const SupplyCounter& supply, SourceChooser& chooser, SourceRequests& source_requests,
              SearchRunner& searches)
      : catalog_(catalog),
        caches_(caches),
        messenger_(messenger),
        supply_(supply),
        chooser_(chooser),
        source_requests_(source_requests),
        searches_(searches) {}

  void answer(const Envelope& question, const SearchWanted& wish);
  void answer(const Envelope& question, const SourcesWanted& wish);
  void take(const FetchNote& note);

 private:
  const Catalog& catalog_;
  const LocalCaches& caches_;
  const SiteMessenger& messenger_;
  const SupplyCounter& supply_;
  SourceChooser& chooser_;
  SourceRequests& source_requests_;
  SearchRunner& searches_;
};

}  // namespace paddock::index_server
