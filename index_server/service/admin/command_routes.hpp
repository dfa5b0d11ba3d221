#pragma once

#include "paddock/index_server/commands/erase_command.hpp"
#include "paddock/index_server/commands/rule_commands.hpp"
#include "paddock/index_server/requests/sources/supply.hpp"
#include "paddock/index_server/service/rules/rule_database.hpp"
#include "paddock/runtime/admin/admin_server.hpp"

namespace paddock::index_server {

/// The routes for blocks, pins, erasures and the audit log. It reads requests and writes answers.
class CommandRoutes {
 public:
  CommandRoutes(runtime::AdminServer& admin, RuleCommands& rules, EraseCommand& erasure,
                RuleDatabase& database, const SupplyCounter& supply);
  CommandRoutes(const CommandRoutes&) = delete;

 private:
  using Request = runtime::HttpRequest;
  using Reply = runtime::AdminServer::Reply;

  void list_blocks(const Request& request, const Reply& reply);
  void block(const Request& request, const Reply& reply);
  void unblock(const Request& request, const Reply& reply);
  void pin(const Request& request, const Reply& reply);
  void unpin(const Request& request, const Reply& reply);
  void erase(const Request& request, const Reply& reply);
  void list_actions(const Request& request, const Reply& reply);

  RuleCommands& rules_;
  EraseCommand& erasure_;
  RuleDatabase& database_;
  const SupplyCounter& supply_;
};

}  // namespace paddock::index_server
