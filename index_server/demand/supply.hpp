#pragma once

#include "paddock/index_server/core/directory.hpp"

namespace paddock::index_server {

/// Where a cache could get a file, and what it is called. One that the rules forbid has no sources.
struct Supply {
  /// Subscribers and caches, of any site.
  std::uint32_t sources = 0;
  std::uint32_t outside_sources = 0;
  /// Empty if none is known. Good only until the directory changes.
  std::string_view name;
};

enum class Witness : std::uint8_t { this_site, any_site };

Supply supply_of(const Directory& directory, const FileKey& file, Witness witness);

}  // namespace paddock::index_server
