#include "paddock/index_server/commands/rule_commands.hpp"

namespace paddock::index_server {

void RuleCommands::block(Block wanted, std::function<void(const Block&)> done,
                         const OnCommandError& fail) {
  auto on_stored = [this, done = std::move(done)](const Block& stored, const auto& versions) {
    enforcer_.block(stored.hash);
    report(versions);
    log_.info("blocked {}", stored.hash.hex());
    done(stored);
  };
  storage_.block(std::move(wanted), std::move(on_stored), as_storage_error(fail));
}

void RuleCommands::unblock(const FileHash& hash, std::function<void(bool)> done,
                           const OnCommandError& fail) {
  auto on_stored = [this, hash, done = std::move(done), fail](bool was_blocked,
                                                              const auto& versions) {
    report(versions);
    const bool is_listed = rules_.is_listed(hash);
    if (was_blocked) {
      enforcer_.unblock(hash);
      log_.info("unblocked {}", hash.hex());
      done(is_listed);
    } else if (is_listed) {
      fail({CommandError::Kind::conflict,
            hash.hex() + " is in a file of control.blocked_hashes; remove it there, and reload"});
    } else {
      fail({CommandError::Kind::not_found, hash.hex() + " is not blocked"});
    }
  };
  storage_.unblock(hash, std::move(on_stored), as_storage_error(fail));
}

void RuleCommands::pin(const FileKey& file, const std::string& name, const std::string& command,
                       PrimaryCache::OnAnswer done, const OnCommandError& fail) {
  if (rules_.is_blocked(file.hash)) {
    return fail({CommandError::Kind::conflict, file.hash.hex() + " is blocked; unblock it first"});
  }
  if (rules_.is_blocked_name(name)) {
    return fail({CommandError::Kind::conflict, "the file's name has a blocked keyword"});
  }
  // The cache may ask for sources before it answers, so the approval comes first.
  const bool is_new = enforcer_.set_pinned(file.hash, true);
  cache_.pin(command,
             [this, file, name, is_new, done = std::move(done), fail](const CacheAnswer& answer) {
               if (answer.outcome != CacheAnswer::Outcome::done) {
                 if (is_new) enforcer_.set_pinned(file.hash, false);
                 return done(answer);
               }
               const auto on_stored = [this, done, answer](const auto& versions) {
                 report(versions);
                 done(answer);
               };
               storage_.pin(file, name, on_stored, as_storage_error(fail));
             });
}

void RuleCommands::unpin(const FileHash& hash,
                         std::function<void(const std::optional<CacheAnswer>&)> done,
                         const OnCommandError& fail) {
  cache_.unpin(hash, [this, hash, done = std::move(done), fail](const CacheAnswer& answer) {
    // A pin that the cache has lost must not stay approved, so only a failure ends it here.
    if (answer.outcome == CacheAnswer::Outcome::failed) return done(answer);
    const bool had_pin = answer.outcome == CacheAnswer::Outcome::done;
    // Another of the site's caches may be the one that keeps it.
    const bool is_kept_elsewhere = !had_pin && is_in_cluster_ && rules_.pins.contains(hash);
    const auto on_stored = [this, hash, done, answer, is_kept_elsewhere](const auto& versions) {
      enforcer_.set_pinned(hash, false);
      report(versions);
      done(is_kept_elsewhere ? std::nullopt : std::optional(answer));
    };
    storage_.unpin(hash, had_pin || is_kept_elsewhere, on_stored, as_storage_error(fail));
  });
}

void RuleCommands::watch_rules(RuleStorage::OnStored on_rules) {
  on_rules_ = std::move(on_rules);
  if (on_rules_) storage_.read_versions([this](const auto& versions) { report(versions); });
}

void RuleCommands::adopt(const RuleStorage::Versions& versions,
                         const std::function<void(bool)>& done) {
  storage_.adopt(
      versions,
      [this, done](const auto& holding) {
        for (const RuleVersion& rule : holding) enforce(rule);
        report(holding);
        done(true);
      },
      [this, versions, done](const std::string& cause) {
        log_.provoked("cannot store other sites' blocks and pins: {}; trying again", cause);
        // What is forbidden must not wait for the disk.
        for (const RuleVersion& rule : versions) {
          if (rule.kind == RuleKind::block && rule.is_active) enforce(rule);
        }
        done(false);
      });
}

void RuleCommands::enforce(const RuleVersion& rule) {
  const FileHash& hash = rule.file.hash;
  if (rule.kind == RuleKind::pin) {
    enforcer_.set_pinned(hash, rule.is_active);
  } else if (rule.is_active != rules_.blocks.contains(hash)) {
    rule.is_active ? enforcer_.block(hash) : enforcer_.unblock(hash);
  }
}

void RuleCommands::report(const RuleStorage::Versions& versions) const {
  if (on_rules_) on_rules_(versions);
}

}  // namespace paddock::index_server
