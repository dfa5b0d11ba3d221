#include "paddock/runtime/config/control_config.hpp"

namespace paddock::runtime {

ControlConfig read_control_config(YamlMap section, const std::filesystem::path& base) {
  ControlConfig control;
  const auto read_files = [&](std::string_view key, std::vector<std::filesystem::path>& paths) {
    const auto value = section.take(key);
    if (!value) return;
    for (const YamlValue& item : value->list()) paths.push_back(read_path(item, base));
  };
  read_files("blocked_hashes", control.blocked_hashes);
  read_files("blocked_keywords", control.blocked_keywords);
  read_files("allowed_hashes", control.allowed_hashes);
  if (const auto value = section.take("allow_list_only")) {
    control.allow_list_only = value->boolean();
  }
  read_files("ip_filters", control.ip_filters);
  if (const auto value = section.take("ip_filter_level")) {
    control.ip_filter_level = read_count(*value, 1, 256);
  }
  section.finish();
  return control;
}

}  // namespace paddock::runtime
