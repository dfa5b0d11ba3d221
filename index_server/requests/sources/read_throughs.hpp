#pragma once

#include "paddock/index_server/requests/cluster_caches.hpp"
#include "paddock/index_server/requests/sources/chooser.hpp"
#include "paddock/index_server/requests/sources/supply.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/ipc/fetch_messages.hpp"

namespace paddock::index_server {

/// Asks a cache to read a file through, and holds the asker's answer until the cache has said
/// whether it will. It also tells caches whom to expect.
class ReadThroughs {
 public:
  /// A cache answers at once, unless it has stopped.
  static constexpr Duration longest_hold = std::chrono::seconds(1);

  struct Released {
    ClientRef asker;
    FileKey file;
  };

  ReadThroughs(const Now& now, const IndexCounters& counters, const Catalog& catalog,
               const LocalCaches& caches, const ClusterCaches& all_caches,
               const SupplyCounter& supply, const SourceChooser& chooser)
      : now_(now),
        counters_(counters),
        catalog_(catalog),
        caches_(caches),
        all_caches_(all_caches),
        supply_(supply),
        chooser_(chooser) {}

  /// True if a cache has been asked, in which case `choice` must not be sent.
  bool start(const Client& asker, const FileKey& file, const Choice& choice);
  /// Call this with each list that a subscriber is sent. A doubtful asker may have the file by now.
  void note_listed(Client& asker, const FileKey& file, const Choice& choice,
                   bool is_doubtful = false);
  void note_waiting(Client& asker) const;

  // These give the askers that can be answered now.
  std::vector<Released> take_started(const FileKey& file);
  std::vector<Released> take_declined(const runtime::Declined& refusal);
  std::vector<Released> take_overdue();

 private:
  struct Held {
    ClientRef asker;
    Ipv4 address;
    TimePoint deadline;
  };

  template <class Test>
  void take(const FileKey& file, std::vector<Held>& held, Test test,
            const runtime::Counter& counter, std::vector<Released>& released);

  const Now& now_;
  const IndexCounters& counters_;
  const Catalog& catalog_;
  const LocalCaches& caches_;
  const ClusterCaches& all_caches_;
  const SupplyCounter& supply_;
  const SourceChooser& chooser_;
  absl::flat_hash_map<FileKey, std::vector<Held>> held_;
  std::size_t held_count_ = 0;
};

}  // namespace paddock::index_server
