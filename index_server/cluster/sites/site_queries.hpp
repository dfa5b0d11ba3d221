#pragma once

#include "paddock/index_server/cluster/link/site_messenger.hpp"
#include "paddock/index_server/cluster/sites/announcer.hpp"
#include "paddock/index_server/cluster/sites/low_id_aliases.hpp"
#include "paddock/index_server/requests/remote_sites.hpp"
#include "paddock/index_server/state/clients/clients.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/site_settings.hpp"
#include "paddock/index_server/timing.hpp"

namespace paddock::index_server {

/// Puts the request handlers' questions to the other sites.
class SiteQueries final : public RemoteSites {
 public:
  SiteQueries(const Now& now, const SiteSettings& settings, Clients& clients,
              const LocalCaches& caches, SiteMessenger& messenger, Announcer& announcer)
      : now_(now),
        settings_(settings),
        clients_(clients),
        caches_(caches),
        messenger_(messenger),
        announcer_(announcer) {}

  bool exist() const override { return messenger_.has_other_sites(); }
  Duration answer_time() const override { return settings_.cluster.deadline; }
  bool search(const protocol::SearchExpression& expression, OnFiles on_files,
              OnSettled on_settled) override;
  bool find_sources(const FileKey& file, OnSources on_sources, OnSettled on_settled) override;
  bool request_callback(const Client& requester, Source dialled, ClientId target,
                        const std::optional<protocol::UserHash>& user) override;
  void announce_holder(const runtime::AddressHolder& holder) override;

  void tidy() { aliases_.forget_unused(now_()); }

 private:
  /// Leaves out the LowIDs that can get no alias.
  std::vector<Source> with_aliases(std::span<const Source> found);

  const Now& now_;
  const SiteSettings& settings_;
  Clients& clients_;
  const LocalCaches& caches_;
  SiteMessenger& messenger_;
  Announcer& announcer_;
  LowIdAliases aliases_;
};

}  // namespace paddock::index_server
