#pragma once

#include "paddock/index_server/cluster/sites/other_sites.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/net/tcp_connection.hpp"

namespace paddock::index_server {

/// Dials each cache of the other sites now and then. Files travel apart from NATS, and hiding the
/// sources behind a cache that nobody here can reach would stop the download.
class CacheProbes {
 public:
  CacheProbes(runtime::EventLoop& loop, runtime::Log& log, OtherSites& sites, Announcer& announcer);

 private:
  struct Probe {
    std::optional<runtime::TcpConnection> link;
    /// For the answer, or without a link, for the next dial.
    TimePoint due;
    int failures = 0;
  };

  void tick();
  void dial(Endpoint cache, Probe& probe);
  void conclude(Endpoint cache, std::optional<std::string_view> failure);

  runtime::EventLoop& loop_;
  runtime::Log& log_;
  OtherSites& sites_;
  Announcer& announcer_;
  std::map<Endpoint, Probe> probes_;
  runtime::Timer timer_{loop_, [this] { tick(); }};
};

}  // namespace paddock::index_server
