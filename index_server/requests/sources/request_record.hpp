#pragma once

#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

/// One row of the request log, but for its time.
struct RequestRecord {
  FileKey file;
  std::int64_t subscriber = 0;
  /// How many sources the index could give at once.
  std::uint8_t sources = 0;
  /// The cache was among them.
  bool cached = false;
};

using LogRequest = std::function<void(const RequestRecord&)>;

}  // namespace paddock::index_server
