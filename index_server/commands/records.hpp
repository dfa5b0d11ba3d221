#pragma once

#include "paddock/index_server/vocabulary.hpp"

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

}  // namespace paddock::index_server
