#pragma once

#include "paddock/cache_peer/publications/refresh/member_list.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/nats/bus.hpp"
#include "paddock/runtime/nats/shared_map.hpp"

namespace paddock::cache_peer {

/// What the caches tell each other about publications, over NATS. A record goes out twice: as a
/// message, which is quick and needs no quorum, and into a bucket, for those who are away.
class ClusterLink {
 public:
  struct Handlers {
    std::function<void()> on_connected;
    std::function<void()> on_lost;
    std::function<void(const ClusterMember&)> on_member;
    std::function<void(const PublicationRecord&)> on_record;
    /// All stored records have come.
    std::function<void()> on_synced;
    /// An origin called the hook at another cache.
    std::function<void(const std::string& name)> on_hook;
  };

  ClusterLink(runtime::EventLoop& loop, runtime::Log& log, const runtime::ClusterConfig& config,
              const LocalCache& local, Handlers handlers);
  ~ClusterLink() { send_heartbeat(true); }

  void announce(const PublicationRecord& record);
  /// Into the bucket alone.
  void store(const PublicationRecord& record);
  void pass_on_hook(const std::string& name);
  /// Sends a heartbeat in a moment.
  void introduce();

  /// Why the stored records may not all be known; nothing if they are.
  std::optional<std::string> trouble() const;
  protocol::Ipv4 local_address() const { return bus_.local_address(); }

 private:
  runtime::Bus::Handlers bus_handlers();
  runtime::SharedMap::Handlers map_handlers();
  void send_heartbeat(bool is_leaving);

  const LocalCache& local_;
  Handlers handlers_;
  bool is_synced_ = false;
  runtime::Bus bus_;
  runtime::SharedMap records_;
  runtime::Timer heartbeat_;
  runtime::Timer introduction_;
};

}  // namespace paddock::cache_peer
