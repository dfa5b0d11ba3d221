#pragma once

#include "paddock/protocol/server/server_messages.hpp"

namespace paddock::crawler {

/// The same for searches that ask the same thing.
using SearchKey = std::string;

struct Results {
  /// The searches that these could answer, since results do not say. Empty if none is open.
  std::vector<SearchKey> searches;
  std::vector<protocol::FileRecord> files;
};

/// What some bytes from a server held, not checked yet.
struct Answers {
  std::vector<Results> results;
  std::vector<protocol::FoundSources> sources;
};

}  // namespace paddock::crawler
