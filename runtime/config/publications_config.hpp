#pragma once

#include "paddock/protocol/core/time.hpp"
#include "paddock/runtime/config/values.hpp"

// `cache.publications` and `cache.follow`. docs/reference/configuration.md explains each key.

namespace paddock::runtime {

/// How a publication's replicas are kept fresh.
struct RefreshConfig {
  static constexpr protocol::Duration shortest_ttr{100};
  static constexpr protocol::Duration longest_ttr = std::chrono::days(365);

  std::string mode = "hybrid";
  protocol::Duration ttr_min = std::chrono::seconds(30);
  protocol::Duration ttr_max = std::chrono::minutes(10);

  /// Either may be unset. If only one is given, the other makes way for it.
  void set_ttr(std::optional<protocol::Duration> least, std::optional<protocol::Duration> most);

  bool operator==(const RefreshConfig&) const = default;
};

/// How far a site may lag behind an owner. It catches up at the first limit that it passes. With
/// neither set, it may not lag at all.
struct Tolerance {
  std::optional<protocol::Duration> time;
  std::optional<std::uint32_t> versions;

  bool operator==(const Tolerance&) const = default;
};

/// One entry of `cache.follow`.
struct FollowConfig {
  std::string name;
  std::string url;
  RefreshConfig refresh;
  /// Takes the place of the system's certificate authorities.
  std::filesystem::path ca_file;
  /// With none, the origin is dialled directly, whatever the environment says.
  std::string proxy;
  /// Unset: the cache's capacity.
  std::optional<std::uint64_t> max_size;

  bool operator==(const FollowConfig&) const = default;
};

struct PublicationsConfig {
  // Fixed at start.
  /// Unset: the port after that of `cache.listen`, opened once there is a use for it.
  std::optional<protocol::Endpoint> listen;
  /// Where others reach that port, without a slash at its end. Empty: the cache works it out.
  std::string url;

  // A reload changes these.
  /// Who may read besides subscribers and the cluster's other caches.
  std::vector<protocol::AddressRange> readers;
  /// For a new publication or a `follow` entry that sets none of its own.
  RefreshConfig refresh;
  std::uint32_t fan_out = 3;
  Tolerance tolerance;
  /// Stock clients that lost their source have asked again by then.
  protocol::Duration keep_old = std::chrono::minutes(30);
};

PublicationsConfig read_publications_config(YamlMap section);
/// Relative paths start at `base`.
std::vector<FollowConfig> read_follow_config(const YamlValue& list, const RefreshConfig& defaults,
                                             const std::filesystem::path& base);

}  // namespace paddock::runtime
