#pragma once

#include "paddock/cache_peer/publications/service/cluster_link.hpp"
#include "paddock/cache_peer/publications/service/front_desk.hpp"
#include "paddock/cache_peer/publications/service/publication_store.hpp"
#include "paddock/runtime/service/service.hpp"
#include "paddock/runtime/storage/renewable_store.hpp"

namespace paddock::cache_peer {

/// All of a cache's publications, and their ways to the index, the web and the cluster.
class Publications {
 public:
  /// Make it before the cache restores its files, so that the versions among them are kept.
  Publications(const runtime::ServiceContext& context, const Parts& parts, Fetching& fetching,
               std::function<bool(protocol::Ipv4)> is_barred);
  ~Publications();

  /// Call this once the files are restored, and after each reload.
  void configure();
  /// Call this before the cache offers its files.
  void on_index_login();
  /// False for a packet of another kind. Throws DecodeError.
  bool receive_from_index(const protocol::Packet& packet);

  /// Null if the name was never known here.
  Steward* find(std::string_view name);
  Steward& find_or_add(const std::string& name);
  /// By their keys. Those that have ended stay, to keep their numbers.
  const std::map<std::string, Steward>& all() const { return stewards_; }
  const Workshop& workshop() const { return workshop_; }

 private:
  void on_damage(const char* cause, const std::string& kept_as);
  void save(const SavedPublication& publication, const Store::Saved& done);
  void join_cluster();
  void on_member(const Member& member);
  void on_record(const Record& record);
  void open_port();
  void configure_stewards();
  std::string own_url() const;
  const runtime::FollowConfig* follow_entry(std::string_view name) const;
  void tell_all(void (Refresher::*event)(const Moment&));
  void keep_up();

  const Parts& parts_;
  runtime::Lifetime lifetime_;
  Home home_;
  Roster roster_{home_};
  Shelf shelf_;
  WebClient web_;
  PublicationCounters counters_;
  Workshop workshop_;
  runtime::RenewableStore<PublicationStore> store_;
  runtime::Worker writer_;
  std::map<std::string, Steward> stewards_;
  FrontDesk desk_;
  std::optional<ClusterLink> cluster_;
  bool has_logged_in_ = false;
  runtime::Timer upkeep_;
};

}  // namespace paddock::cache_peer
