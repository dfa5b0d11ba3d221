#pragma once

#include "paddock/runtime/config/cache_config.hpp"
#include "paddock/runtime/config/cluster_config.hpp"
#include "paddock/runtime/config/control_config.hpp"
#include "paddock/runtime/config/crawler_config.hpp"
#include "paddock/runtime/config/index_config.hpp"
#include "paddock/runtime/config/radius_config.hpp"
#include "paddock/runtime/system/log_level.hpp"

namespace paddock::runtime {

/// Loopback, the private ranges and the carrier-grade NAT range.
std::vector<protocol::AddressRange> default_subscribers();

/// The one file that all processes read. docs/reference/configuration.md explains each key.
struct Config {
  // Fixed at start.
  std::string site = "default";
  std::filesystem::path data_dir = "paddock-data";
  std::string secret;
  std::filesystem::path secret_file;

  // A reload changes these.
  std::vector<protocol::AddressRange> subscribers = default_subscribers();
  LogLevel log_level = LogLevel::info;

  IndexConfig index;
  CacheConfig cache;
  CrawlerConfig crawler;
  RadiusConfig radius;
  ControlConfig control;
  ClusterConfig cluster;
};

/// `strategies` are the names that cache.strategy may have. Relative paths start at `base`.
Config read_config(const YamlValue& root, const std::filesystem::path& base,
                   std::span<const std::string> strategies);

/// The defaults if `file` is empty. Throws ConfigError.
Config load_config(const std::filesystem::path& file, std::span<const std::string> strategies);

}  // namespace paddock::runtime
