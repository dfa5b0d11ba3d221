#pragma once

#include "paddock/index_server/vocabulary.hpp"
#include "paddock/runtime/config/cluster_config.hpp"
#include "paddock/runtime/config/index_config.hpp"

namespace paddock::index_server {

/// The part of the configuration that the index's logic reads. A reload changes all but the name.
struct SiteSettings {
  std::string name;
  runtime::IndexConfig index;
  runtime::ClusterConfig cluster;
  std::vector<protocol::AddressRange> subscribers;
  std::optional<Duration> fetch_timeout;
};

}  // namespace paddock::index_server
