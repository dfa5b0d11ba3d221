#pragma once

#include "paddock/cache_peer/publications/service/cluster_link.hpp"
#include "paddock/cache_peer/publications/service/live_publication_io.hpp"
#include "paddock/cache_peer/publications/service/publication_server.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::cache_peer {

/// All of a cache's publications, and their ways to the index, the web and the cluster.
class Publications {
 public:
  /// Make it before the cache restores its files, so that the versions among them are kept.
  Publications(const runtime::ServiceContext& context, const runtime::Config& config,
               const protocol::UserHash& user, IndexLink& index, VersionFiles& files,
               VersionSender& sender, const AccessList& access,
               const PublicationCounters& counters);
  ~Publications();

  /// Call this once the files are restored, and after each reload.
  void configure();
  /// Call this before the cache offers its files.
  void on_index_login();
  void on_asked(const runtime::PublicationAsked& asked);
  void on_verdict(const runtime::ListingVerdict& verdict);
  /// The cache has stored or dropped a file.
  void on_file_changed(const FileKey& file, bool was_blocked);

  /// Null if the name was never known here.
  PublicationReconciler* find(std::string_view name);
  PublicationReconciler& find_or_add(const std::string& name);
  /// By their keys. Those that have ended stay, to keep their numbers.
  const std::map<std::string, PublicationReconciler>& all() const { return reconcilers_; }
  const LocalCache& local() const { return local_; }
  const MemberList& members() const { return members_; }
  ClockReading now() const { return io_.now(); }

 private:
  /// Does nothing if the name is known.
  PublicationReconciler& add(const SavedPublication& saved);
  void on_hook(PublicationReconciler& reconciler);
  void join_cluster();
  void on_member(const ClusterMember& member);
  void on_record(const PublicationRecord& record);
  void open_port();
  void configure_reconcilers();
  std::string own_url() const;
  const runtime::FollowConfig* follow_entry(std::string_view name) const;
  void tell_all(void (Refresher::*event)(const ClockReading&));
  void keep_up();

  runtime::EventLoop& loop_;
  runtime::Log& log_;
  const runtime::Config& config_;
  VersionFiles& files_;
  runtime::Lifetime lifetime_;
  LocalCache local_;
  MemberList members_{local_};
  LivePublicationIo io_;
  std::map<std::string, PublicationReconciler> reconcilers_;
  PublicationServer server_;
  std::optional<ClusterLink> cluster_;
  bool has_logged_in_ = false;
  runtime::Timer upkeep_;
};

}  // namespace paddock::cache_peer
