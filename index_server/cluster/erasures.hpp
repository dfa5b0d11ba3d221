#pragma once

#include "paddock/index_server/cluster/caches/known_caches.hpp"
#include "paddock/index_server/cluster/link/site_messenger.hpp"
#include "paddock/index_server/cluster/sites/other_sites.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/site_settings.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/ipc/team_messages.hpp"

namespace paddock::index_server {

/// Erases a subscriber beyond this index and the cache at `cache.admin`: any cache of any site may
/// have served it, and it may have logged in anywhere.
class Erasures {
 public:
  struct Result {
    std::uint64_t requests = 0;
    std::uint64_t usage_records = 0;
    /// The sites that have not confirmed all of it.
    std::vector<std::string> unconfirmed;
  };

  using Done = std::function<void(const Result&)>;
  /// Erases this index's request log, and gives the number of rows, or nothing if it failed.
  using LogEraser = std::function<void(const std::string& subscriber,
                                       std::function<void(std::optional<std::uint64_t>)>)>;

  Erasures(const Now& now, const SiteSettings& settings, const LocalCaches& caches,
           SiteMessenger& messenger, const OtherSites& other_sites, const KnownCaches& known_caches)
      : now_(now),
        settings_(settings),
        caches_(caches),
        messenger_(messenger),
        other_sites_(other_sites),
        known_caches_(known_caches) {}

  void set_log_eraser(LogEraser erase_log) { erase_log_ = std::move(erase_log); }

  void start(const std::string& subscriber, Done done);
  void receive(SiteId from, std::uint64_t ticket, const ErasureWanted& wish);
  void receive(const runtime::Erased& erased);
  void tick();

 private:
  struct Round {
    TimePoint deadline;
    std::size_t awaited = 0;
    ErasureDone tally;
    std::function<void(const ErasureDone&)> done;
  };

  void ask_caches(const std::string& subscriber, std::function<void(const ErasureDone&)> done);
  void ask_sites(const std::string& subscriber, Result so_far, const Done& done);

  const Now& now_;
  const SiteSettings& settings_;
  const LocalCaches& caches_;
  SiteMessenger& messenger_;
  const OtherSites& other_sites_;
  const KnownCaches& known_caches_;
  LogEraser erase_log_;
  std::map<std::uint64_t, Round> rounds_;
  std::uint64_t last_ticket_ = 0;
};

}  // namespace paddock::index_server
