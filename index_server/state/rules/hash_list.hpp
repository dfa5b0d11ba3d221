#pragma once

#include <absl/container/flat_hash_set.h>

#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

using HashSet = absl::flat_hash_set<FileHash>;

/// The hashes on one line of a list: those of its ed2k links, or else each that stands alone among
/// other words or cells. Throws DecodeError if there is none, or a link is bad.
std::vector<FileHash> hashes_in_line(std::string_view line);

}  // namespace paddock::index_server
