#pragma once

#include "paddock/index_server/requests/sources/request_record.hpp"
#include "paddock/index_server/state/presence/pseudonyms.hpp"
#include "paddock/runtime/config/index_config.hpp"
#include "paddock/runtime/storage/database.hpp"

namespace paddock::index_server {

struct LoggedRequest {
  std::int64_t time_ms = 0;
  RequestRecord request;
};

/// The request log's database. Calls block, and throw runtime::DatabaseError.
class RequestStore {
 public:
  explicit RequestStore(const std::filesystem::path& path);

  void append(std::span<const LoggedRequest> rows);
  /// Removes the oldest rows until the limits are met.
  void trim(const runtime::RequestLogConfig& limits, std::int64_t now_ms);
  /// Leaves no trace of the rows in the files. Returns how many there were.
  std::uint64_t erase(PseudonymPattern subscriber);

 private:
  void expire(std::int64_t now_ms, std::int64_t max_age_ms);
  std::int64_t number(std::string_view sql);
  std::uint64_t used_bytes();

  runtime::Database database_;
  runtime::Statement insert_;
  runtime::Statement insert_many_;
  /// The rows before this one were found to be from the future, at that time.
  std::int64_t passed_id_ = 0;
  std::int64_t passed_at_ms_ = 0;
};

}  // namespace paddock::index_server
