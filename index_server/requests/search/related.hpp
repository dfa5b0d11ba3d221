#pragma once

#include "paddock/index_server/state/catalog/catalog.hpp"

namespace paddock::index_server {

/// The files that the sources of these most often offer too, from a bounded sample of them.
std::vector<FileId> related_files(const Catalog& catalog, std::span<const FileHash> hashes);

}  // namespace paddock::index_server
