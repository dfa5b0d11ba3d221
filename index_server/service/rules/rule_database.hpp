#pragma once

#include "paddock/index_server/commands/interfaces.hpp"
#include "paddock/index_server/requests/rule_enforcer.hpp"
#include "paddock/index_server/service/rules/rule_store.hpp"
#include "paddock/runtime/loop/worker.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::index_server {

/// Runs the RuleStore on a thread of its own.
class RuleDatabase final : public RuleStorage, public AuditLog {
 public:
  /// Gives the enforcer the stored blocks and pins. Throws if they cannot be read, since running
  /// without them would serve what was forbidden.
  RuleDatabase(const runtime::ServiceContext& context, RuleEnforcer& enforcer);

  void block(Block block, std::function<void(const Block&, const Versions&)> done,
             OnFailure on_error) override;
  void unblock(const FileHash& hash, std::function<void(bool was_blocked, const Versions&)> done,
               OnFailure on_error) override;
  void pin(const FileKey& file, const std::string& name, OnStored done,
           OnFailure on_error) override;
  void unpin(const FileHash& hash, bool is_confirmed, OnStored done, OnFailure on_error) override;
  void adopt(const Versions& versions, OnStored done, OnFailure on_error) override;
  void read_versions(OnStored done) override;
  void record(AdminAction action, std::function<void()> done, OnFailure on_error) override;

  /// `use` runs on the database's thread.
  void read(std::function<void(RuleStore&)> use, OnFailure on_error);
  /// So much is waiting that no further command should be taken.
  bool is_overloaded() const;

 private:
  using Then = runtime::Worker::Then;

  /// Logs a failure too.
  void submit(runtime::Worker::Job job, OnFailure on_error);

  runtime::Log& log_;
  RuleStore store_;
  runtime::Worker worker_;
};

}  // namespace paddock::index_server
