#pragma once

#include "paddock/runtime/config/values.hpp"

namespace paddock::runtime {

/// The `control` section. docs/reference/configuration.md explains each key. A reload changes all
/// of it.
struct ControlConfig {
  std::vector<std::filesystem::path> blocked_hashes;
  std::vector<std::filesystem::path> blocked_keywords;
  std::vector<std::filesystem::path> allowed_hashes;
  /// Only the files in `allowed_hashes`, and pinned ones, are cached.
  bool allow_list_only = false;
  std::vector<std::filesystem::path> ip_filters;
  std::uint32_t ip_filter_level = 127;
};

/// Relative paths start at `base`.
ControlConfig read_control_config(YamlMap section, const std::filesystem::path& base);

}  // namespace paddock::runtime
