#pragma once

#include <deque>

#include "paddock/index_server/requests/cluster_caches.hpp"
#include "paddock/index_server/requests/outbox.hpp"
#include "paddock/index_server/requests/sources/chooser.hpp"
#include "paddock/index_server/requests/sources/pushes.hpp"
#include "paddock/index_server/requests/sources/read_throughs.hpp"
#include "paddock/index_server/requests/sources/remote_source_finder.hpp"
#include "paddock/index_server/requests/sources/request_recorder.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/clients/clients.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/state/rules/rules.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/config/index_config.hpp"

namespace paddock::index_server {

/// Answers source requests. One that has no usable source waits a little for a lookup.
class SourceRequests {
 public:
  SourceRequests(const Now& now, const runtime::IndexConfig& config, const IndexCounters& counters,
                 const Rules& rules, Clients& clients, const Catalog& catalog,
                 ClusterCaches& all_caches, Outbox& outbox, SourceChooser& chooser,
                 ReadThroughs& read_throughs, Pushes& pushes, RequestRecorder& recorder,
                 RemoteSourceFinder& lookups)
      : now_(now),
        config_(config),
        counters_(counters),
        rules_(rules),
        clients_(clients),
        catalog_(catalog),
        all_caches_(all_caches),
        outbox_(outbox),
        chooser_(chooser),
        read_throughs_(read_throughs),
        pushes_(pushes),
        recorder_(recorder),
        lookups_(lookups) {}

  /// The sources to answer with. Nothing if a question may find the first usable one, or a cache
  /// has been asked to read the file through: the answer is then sent from here, within the
  /// deadline.
  std::optional<std::vector<Source>> ask(Client& asker, FileKey file);

  /// Answers those who wait for a lookup of the file.
  void answer_waiting(const FileKey& file);

  // What caches say. Those with a result give false if the client is not logged in here.
  void note_fetch(const FileKey& file) { answer(read_throughs_.take_started(file)); }
  void receive(const runtime::Declined& refusal) { answer(read_throughs_.take_declined(refusal)); }
  bool receive(const runtime::AskedEarly& early);
  bool receive(const runtime::Unserved& lost);

  /// Sends the answers that are out of time, or wait for a crawler that is gone.
  void tick();

 private:
  struct Wait {
    TimePoint deadline;
    std::vector<ClientRef> askers;
  };

  /// False if too many are waiting.
  bool wait(const Client& asker, const FileKey& file);
  void answer(const std::vector<ReadThroughs::Released>& released);
  /// Returns the sources, which are as good as sent.
  std::vector<Source> settle(Client& asker, const FileKey& file, Choice choice);
  void ask_on_behalf_of(Client& asker, const FileKey& file);
  Client* find(const protocol::PeerKey& client);

  const Now& now_;
  const runtime::IndexConfig& config_;
  const IndexCounters& counters_;
  const Rules& rules_;
  Clients& clients_;
  const Catalog& catalog_;
  ClusterCaches& all_caches_;
  Outbox& outbox_;
  SourceChooser& chooser_;
  ReadThroughs& read_throughs_;
  Pushes& pushes_;
  RequestRecorder& recorder_;
  RemoteSourceFinder& lookups_;
  absl::flat_hash_map<FileKey, Wait> waits_;
  /// Oldest first. May name waits that have ended.
  std::deque<std::pair<TimePoint, FileKey>> deadlines_;
  std::size_t waiting_askers_ = 0;
};

}  // namespace paddock::index_server
