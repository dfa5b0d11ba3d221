#pragma once

#include "paddock/runtime/config/values.hpp"

namespace paddock::runtime {

/// The `crawler` section.
struct CrawlerConfig {
  // Fixed at start.
  protocol::Endpoint admin{protocol::localhost, 4682};
  protocol::HostAndPort index{"127.0.0.1", 4661};

  // A reload changes these.
  std::vector<protocol::HostAndPort> servers;
  std::vector<protocol::AddressRange> allow_sources;
};

CrawlerConfig read_crawler_config(YamlMap section);

}  // namespace paddock::runtime
