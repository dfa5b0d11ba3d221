#pragma once

#include <array>

#include "paddock/runtime/storage/database.hpp"

// The index writes this log, and the simulator replays it. docs/reference/stored-data.md has the
// columns.

namespace paddock::runtime {

inline constexpr std::array<std::string_view, 1> request_log_migrations{R"sql(
CREATE TABLE requests (
  id INTEGER PRIMARY KEY,
  time_ms INTEGER NOT NULL,
  hash BLOB NOT NULL,
  size INTEGER NOT NULL,
  subscriber INTEGER NOT NULL,
  sources INTEGER NOT NULL DEFAULT 0,
  cached INTEGER NOT NULL DEFAULT 0
);
)sql"};

/// The id spells "PdRq".
inline constexpr Schema request_log_schema{0x50645271, request_log_migrations};

}  // namespace paddock::runtime
