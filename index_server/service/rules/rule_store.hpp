#pragma once

#include "paddock/index_server/commands/records.hpp"
#include "paddock/index_server/state/rules/rule_version.hpp"
#include "paddock/runtime/storage/database.hpp"

namespace paddock::index_server {

/// Blocks, pins and the record of admin actions. Each change is one transaction with its record,
/// and outlasts a power cut. Calls block, and throw runtime::DatabaseError.
class RuleStore {
 public:
  explicit RuleStore(const std::filesystem::path& path);

  /// Ends the file's pin. Blocking it again keeps what the new block leaves empty.
  Block block(const Block& block);
  /// False if it was not blocked.
  bool unblock(const FileHash& hash, std::int64_t time_ms);
  void pin(const FileHash& hash, std::string_view name, std::int64_t time_ms,
           std::uint64_t size = 0);
  /// `is_confirmed` says that the cache had the pin.
  void unpin(const FileHash& hash, bool is_confirmed, std::int64_t time_ms);
  void record(const AdminAction& action);

  /// Takes those that are newer than its own, and returns the versions that now hold for their
  /// hashes. A pin never outweighs a block: it is ended, by a version of this site's.
  std::vector<RuleVersion> adopt(std::span<const RuleVersion> versions, std::int64_t time_ms);
  /// Of one hash, or of all.
  std::vector<RuleVersion> versions(const std::optional<FileHash>& hash = std::nullopt);

  // Newest first.
  std::vector<Block> blocks();
  std::vector<AdminAction> actions(std::size_t limit);
  std::vector<FileHash> pins();

 private:
  /// For a change made at this site.
  void stamp(RuleVersion rule);
  void save(const RuleVersion& rule);
  void apply(const RuleVersion& rule, std::int64_t time_ms);
  /// Returns its name, if there was one.
  std::optional<std::string> end_pin(const FileHash& hash, std::int64_t time_ms);

  runtime::Database database_;
};

}  // namespace paddock::index_server
