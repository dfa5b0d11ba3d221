#pragma once

#include "paddock/protocol/core/time.hpp"
#include "paddock/runtime/config/values.hpp"

namespace paddock::runtime {

/// How often one outside server may be asked one kind of question.
struct Pace {
  /// 0 is no limit.
  double per_minute = 0;
  /// Questions that may go out at once after a quiet time.
  std::uint32_t burst = 1;
};

/// The `crawler` section. docs/reference/configuration.md explains each key.
struct CrawlerConfig {
  // Fixed at start.
  protocol::Endpoint admin{protocol::localhost, 4682};
  protocol::HostAndPort index{"127.0.0.1", 4661};

  // A reload changes these.
  std::vector<protocol::HostAndPort> servers;
  std::filesystem::path server_met;
  std::uint32_t max_listed_servers = 50;
  std::vector<protocol::AddressRange> allow_sources;
  std::filesystem::path ip_filter;
  std::uint32_t ip_filter_level = 127;

  std::uint32_t logins = 4;
  bool udp = true;
  bool obfuscation = true;
  Pace searches{3, 20};
  /// A stock client asks its server about 15 files in 5 minutes, and others about 35 at once.
  Pace lookups{3, 30};

  protocol::Duration patience = std::chrono::seconds(1);
  protocol::Duration search_timeout = std::chrono::seconds(30);
  protocol::Duration status_interval = std::chrono::minutes(20);
  protocol::Duration retry_min = std::chrono::seconds(5);
  protocol::Duration retry_max = std::chrono::minutes(30);

  protocol::Duration remember_answers = std::chrono::minutes(20);
  protocol::Duration remember_misses = std::chrono::minutes(5);
  std::uint64_t memory = std::uint64_t{64} << 20;
  /// The bounds within which `remember_answers` adapts. Unset: a quarter of it, and three times it.
  std::optional<protocol::Duration> ttr_min;
  std::optional<protocol::Duration> ttr_max;
};

/// Relative paths start at `base`.
CrawlerConfig read_crawler_config(YamlMap section, const std::filesystem::path& base);

}  // namespace paddock::runtime
