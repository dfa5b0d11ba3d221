#pragma once

#include "paddock/cache_peer/publications/refresh/roster.hpp"
#include "paddock/cache_peer/publications/service/shelf.hpp"
#include "paddock/cache_peer/publications/web/web_client.hpp"

namespace paddock::cache_peer {

struct PublicationCounters {
  explicit PublicationCounters(runtime::Metrics& metrics);

  runtime::Counter checks_unchanged;
  runtime::Counter checks_changed;
  runtime::Counter checks_failed;
  runtime::Counter versions;
  runtime::Counter fetched_bytes;
  runtime::Counter sent_bytes;
  runtime::Counter copies_sent;
  runtime::Counter hooks;
  runtime::Counter refused_strangers;
  runtime::Counter refused_tokens;
};

/// What all publications of a cache work with.
struct Workshop {
  Moment now() const;

  const Parts& parts;
  const Home& home;
  const Roster& roster;
  Shelf& shelf;
  WebClient& web;
  const PublicationCounters& counters;
  protocol::UserHash cache;
  std::function<void(const SavedPublication&, const Store::Saved&)> save;
  /// Tells the cluster, if there is one.
  std::function<void(const Record&)> announce;
  /// Why another site might own a name without this one knowing; nothing if none can.
  std::function<std::optional<std::string>()> cluster_trouble;
};

}  // namespace paddock::cache_peer
