#pragma once

#include "paddock/index_server/commands/records.hpp"
#include "paddock/index_server/state/rules/rule_version.hpp"

namespace paddock::index_server {

/// Why a command was not carried out in full.
struct CommandError {
  enum class Kind : std::uint8_t { not_found, conflict, storage, unreachable };

  Kind kind{};
  std::string text;
};

using OnCommandError = std::function<void(const CommandError&)>;
using OnFailure = std::function<void(const std::string& cause)>;

inline OnFailure as_storage_error(OnCommandError fail) {
  return [fail = std::move(fail)](const std::string& cause) {
    fail({CommandError::Kind::storage, cause});
  };
}

/// The record of what the operator has done.
class AuditLog {
 public:
  virtual ~AuditLog() = default;

  /// Sets the time. `done` is called once the entry is on the disk.
  virtual void record(AdminAction action, std::function<void()> done, OnFailure on_error) = 0;
  /// For an action that nobody waits for.
  void note(AdminAction action) {
    record(
        std::move(action), [] {}, [](const std::string&) {});
  }
};

/// Keeps blocks and pins, each change together with its entry in the audit log. Changes are made in
/// the order given, and call back once they would outlast a power cut.
class RuleStorage {
 public:
  /// Those that hold after the change, for the hashes that it concerns.
  using Versions = std::vector<RuleVersion>;
  using OnStored = std::function<void(const Versions&)>;

  virtual ~RuleStorage() = default;

  /// Sets the time, and ends the file's pin. Blocking it again keeps what the new block leaves
  /// empty.
  virtual void block(Block block, std::function<void(const Block&, const Versions&)> done,
                     OnFailure on_error) = 0;
  virtual void unblock(const FileHash& hash,
                       std::function<void(bool was_blocked, const Versions&)> done,
                       OnFailure on_error) = 0;
  virtual void pin(const FileKey& file, const std::string& name, OnStored done,
                   OnFailure on_error) = 0;
  /// `is_confirmed` says that a cache had the pin.
  virtual void unpin(const FileHash& hash, bool is_confirmed, OnStored done,
                     OnFailure on_error) = 0;
  /// Takes those of another site's versions that are newer than its own.
  virtual void adopt(const Versions& versions, OnStored done, OnFailure on_error) = 0;
  virtual void read_versions(OnStored done) = 0;
};

struct CacheAnswer {
  enum class Outcome : std::uint8_t { done, not_found, failed };

  Outcome outcome{};
  /// With the text, the cache's own words, which the operator gets unchanged.
  int status = 0;
  std::string text;
};

/// The cache at `cache.admin`, which answers the operator for its site. It need not be logged in.
/// The other caches follow by PinOrders and Erasures.
class PrimaryCache {
 public:
  using OnAnswer = std::function<void(const CacheAnswer&)>;

  virtual ~PrimaryCache() = default;

  /// `command` is as the operator sent it, since the cache also reads the link's sources.
  virtual void pin(const std::string& command, OnAnswer done) = 0;
  virtual void unpin(const FileHash& hash, OnAnswer done) = 0;
  /// `done` gets the number of usage records.
  virtual void erase_usage(const std::string& subscriber, std::function<void(std::uint64_t)> done,
                           OnFailure on_error) = 0;
};

}  // namespace paddock::index_server
