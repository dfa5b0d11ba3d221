#pragma once

#include "paddock/index_server/vocabulary.hpp"
#include "paddock/runtime/storage/database.hpp"

namespace paddock::index_server {

struct Block {
  FileHash hash;
  std::string name;
  std::string reason;
  std::int64_t time_ms = 0;
};

struct AdminAction {
  std::int64_t time_ms = 0;
  std::string action;
  std::string target;
  std::string detail;
};

/// Blocks, pins and the record of admin actions. Each change is one transaction with its record,
/// and outlasts a power cut. Calls block, and throw runtime::DatabaseError.
class ControlStore {
 public:
  explicit ControlStore(const std::filesystem::path& path);

  /// Ends the file's pin. Blocking it again keeps what the new block leaves empty.
  Block block(const Block& block);
  /// False if it was not blocked.
  bool unblock(const FileHash& hash, std::int64_t time_ms);
  void pin(const FileHash& hash, std::string_view name, std::int64_t time_ms);
  /// `is_confirmed` says that the cache had the pin.
  void unpin(const FileHash& hash, bool is_confirmed, std::int64_t time_ms);
  void record(const AdminAction& action);

  // Newest first.
  std::vector<Block> blocks();
  std::vector<AdminAction> actions(std::size_t limit);
  std::vector<FileHash> pins();

 private:
  runtime::Database database_;
};

}  // namespace paddock::index_server
