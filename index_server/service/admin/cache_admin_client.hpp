#pragma once

#include "paddock/index_server/commands/interfaces.hpp"
#include "paddock/runtime/admin/async_admin_client.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::index_server {

/// Reaches the primary cache through its admin port.
class CacheAdminClient final : public PrimaryCache {
 public:
  CacheAdminClient(const runtime::ServiceContext& context, Endpoint admin);

  void set_endpoint(Endpoint admin) { client_.set_endpoint(admin); }

  void pin(const std::string& command, OnAnswer done) override;
  void unpin(const FileHash& hash, OnAnswer done) override;
  void erase_usage(const std::string& subscriber, std::function<void(std::uint64_t)> done,
                   OnFailure on_error) override;

 private:
  void send(runtime::HttpRequest request, OnAnswer done);

  runtime::AsyncAdminClient client_;
};

}  // namespace paddock::index_server
