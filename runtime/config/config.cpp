#include "paddock/runtime/config/config.hpp"

namespace paddock::runtime {
namespace {

void read_site_settings(YamlMap& top, const std::filesystem::path& base, Config& config) {
  if (const auto value = top.take("site")) {
    config.site = value->text();
    if (config.site.empty()) value->fail("needs a name");
  }
  config.data_dir = base / config.data_dir;
  if (const auto value = top.take("data_dir")) config.data_dir = read_path(*value, base);
  if (const auto value = top.take("secret")) config.secret = value->text();
  if (const auto value = top.take("secret_file"); value && !value->text().empty()) {
    if (!config.secret.empty()) value->fail("set either secret or secret_file, not both");
    config.secret_file = read_path(*value, base);
  }
  if (const auto value = top.take("subscribers")) {
    config.subscribers = read_address_ranges(*value);
    if (config.subscribers.empty()) value->fail("is empty, so nobody would be served");
  }
  if (const auto value = top.take("log_level")) {
    config.log_level = static_cast<LogLevel>(value->choice(log_level_names));
  }
}

}  // namespace

std::vector<protocol::AddressRange> default_subscribers() {
  std::vector<protocol::AddressRange> ranges;
  for (const char* range :
       {"127.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "172.16.0.0/12", "192.168.0.0/16"}) {
    ranges.push_back(protocol::AddressRange::parse(range).value());
  }
  return ranges;
}

Config read_config(const YamlValue& root, const std::filesystem::path& base,
                   std::span<const std::string> strategies) {
  Config config;
  YamlMap top = root.map();
  const auto section = [&](std::string_view name) {
    const auto value = top.take(name);
    return value ? value->map() : YamlMap();
  };
  read_site_settings(top, base, config);
  config.index = read_index_config(section("index"));
  config.cache = read_cache_config(section("cache"), strategies, base);
  config.crawler = read_crawler_config(section("crawler"), base);
  config.radius = read_radius_config(section("radius"));
  config.control = read_control_config(section("control"), base);
  config.cluster = read_cluster_config(section("cluster"), base);
  top.finish();
  return config;
}

Config load_config(const std::filesystem::path& file, std::span<const std::string> strategies) {
  if (file.empty()) return {};
  return read_config(YamlValue::load(file), file.parent_path(), strategies);
}

}  // namespace paddock::runtime
