#pragma once

#include "paddock/protocol/core/time.hpp"
#include "paddock/runtime/config/publications_config.hpp"
#include "paddock/runtime/config/read_through.hpp"
#include "paddock/runtime/config/values.hpp"

namespace paddock::runtime {

/// The `cache` section.
struct CacheConfig {
  // Fixed at start.
  protocol::Endpoint listen{{}, 4762};
  protocol::Endpoint admin{protocol::localhost, 4681};
  protocol::HostAndPort index{"127.0.0.1", 4661};
  /// The address that subscribers dial. Unspecified: the index works it out.
  protocol::Ipv4 advertise;
  std::string strategy = "imu";
  protocol::Duration interval = std::chrono::minutes(15);
  std::uint32_t threshold = 4;
  double alpha = 1;
  double beta = 0.5;
  ReadThrough read_through = ReadThrough::unreachable;
  /// The part of the capacity for files that were only read through.
  double read_through_share = 0.1;
  /// How long a source must be left alone between requests for an upload slot.
  protocol::Duration reask_interval = std::chrono::minutes(10);
  protocol::Duration usage_period = std::chrono::hours(1);
  /// 0 keeps no usage records.
  protocol::Duration usage_retention = std::chrono::days(400);

  // A reload changes these.
  std::uint64_t capacity = std::uint64_t{10} << 30;
  std::uint32_t upload_slots = 400;
  std::uint32_t upload_queue = 10'000;
  std::uint32_t connections_per_address = 16;
  bool compress = true;
  protocol::Duration stall_timeout = std::chrono::seconds(3);
  /// Unset: two intervals, but at least half a minute.
  std::optional<protocol::Duration> fetch_timeout;
  /// A fetch hides the other sources while it averages `min_fetch_rate` over this time.
  protocol::Duration fetch_patience = std::chrono::seconds(15);
  /// Bytes a second. One GPRS uplink must be enough.
  std::uint64_t min_fetch_rate = 2048;
  std::uint32_t read_throughs_per_subscriber = 8;
  std::vector<FollowConfig> follow;

  PublicationsConfig publications;
};

/// Relative paths start at `base`.
CacheConfig read_cache_config(YamlMap section, std::span<const std::string> strategies,
                              const std::filesystem::path& base = {});

}  // namespace paddock::runtime
