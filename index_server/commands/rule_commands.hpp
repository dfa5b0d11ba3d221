#pragma once

#include "paddock/index_server/commands/interfaces.hpp"
#include "paddock/index_server/requests/rule_enforcer.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

/// Decides what the operator's blocks and pins do, and in which order. Each is stored before it is
/// answered.
class RuleCommands {
 public:
  RuleCommands(runtime::Log& log, const Rules& rules, RuleEnforcer& enforcer, RuleStorage& storage,
               PrimaryCache& cache, bool is_in_cluster)
      : log_(log),
        rules_(rules),
        enforcer_(enforcer),
        storage_(storage),
        cache_(cache),
        is_in_cluster_(is_in_cluster) {}

  void block(Block wanted, std::function<void(const Block&)> done, const OnCommandError& fail);
  /// A list file may go on blocking the hash.
  void unblock(const FileHash& hash, std::function<void(bool is_still_listed)> done,
               const OnCommandError& fail);
  /// `done` also gets the cache's refusal. See PrimaryCache for `command`.
  void pin(const FileKey& file, const std::string& name, const std::string& command,
           PrimaryCache::OnAnswer done, const OnCommandError& fail);
  /// `done` gets nothing if the pin has ended although that cache did not have it.
  void unpin(const FileHash& hash, std::function<void(const std::optional<CacheAnswer>&)> done,
             const OnCommandError& fail);

  /// Hands over all stored versions of blocks and pins, and from then on those of each change.
  void watch_rules(RuleStorage::OnStored on_rules);
  /// Stores and enforces those from other sites that are newer than its own.
  void adopt(const RuleStorage::Versions& versions,
             const std::function<void(bool is_stored)>& done);

 private:
  void enforce(const RuleVersion& rule);
  void report(const RuleStorage::Versions& versions) const;

  runtime::Log& log_;
  const Rules& rules_;
  RuleEnforcer& enforcer_;
  RuleStorage& storage_;
  PrimaryCache& cache_;
  bool is_in_cluster_;
  RuleStorage::OnStored on_rules_;
};

}  // namespace paddock::index_server
