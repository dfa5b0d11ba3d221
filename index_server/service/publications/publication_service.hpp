#pragma once

#include <map>

#include "paddock/index_server/commands/interfaces.hpp"
#include "paddock/index_server/requests/rule_enforcer.hpp"
#include "paddock/index_server/service/publications/listing_store.hpp"
#include "paddock/runtime/admin/admin_server.hpp"
#include "paddock/runtime/admin/async_admin_client.hpp"
#include "paddock/runtime/service/service.hpp"
#include "paddock/runtime/storage/renewable_store.hpp"

namespace paddock::index_server {

/// Keeps the listings on disk, and passes orders to publish on to the cache once they have met the
/// operator's rules.
class PublicationService {
 public:
  /// Gives the index the stored listings. A damaged file is set aside, since the cache has them
  /// all.
  PublicationService(const runtime::ServiceContext& context, protocol::Endpoint cache_admin,
                     const Rules& rules, RuleEnforcer& enforcer, AuditLog& audit);
  ~PublicationService();

  void set_cache_admin(protocol::Endpoint cache_admin) { cache_.set_endpoint(cache_admin); }

 private:
  using Reply = runtime::AdminServer::Reply;

  void save_changes();
  void publish(const runtime::HttpRequest& request, const Reply& reply);
  void unpublish(const runtime::HttpRequest& request, const Reply& reply);

  runtime::Log& log_;
  const Rules& rules_;
  RuleEnforcer& enforcer_;
  AuditLog& audit_;
  runtime::RenewableStore<ListingStore> store_;
  /// By name, so that a slow disk holds up one copy of each at most.
  std::map<std::string, runtime::Listing> unsaved_;
  runtime::AsyncAdminClient cache_;
  runtime::Worker writer_;
};

}  // namespace paddock::index_server
