#pragma once

#include "paddock/protocol/core/time.hpp"
#include "paddock/runtime/config/values.hpp"

namespace paddock::runtime {

/// How to reach NATS. Fixed at start, but the files are read again for each connection.
struct NatsAccess {
  std::string user;
  std::string password;
  std::string token;
  std::filesystem::path credentials_file;
  /// Set by a tls:// URL or any of the files below.
  bool requires_tls = false;
  std::filesystem::path ca_file;
  std::filesystem::path certificate_file;
  std::filesystem::path key_file;

  bool operator==(const NatsAccess&) const = default;
};

/// The `cluster` section. docs/reference/configuration.md explains each key.
struct ClusterConfig {
  // Fixed at start.
  /// URLs, tried in order. Without any, the site is on its own.
  std::vector<std::string> nats;
  /// Starts all subjects and bucket names.
  std::string name = "paddock";
  NatsAccess access;
  /// For the buckets that this site creates. 0 is three, or one on a lone server.
  std::uint32_t replicas = 0;

  // A reload changes these.
  /// How long a question waits for the other sites.
  protocol::Duration deadline{500};
  std::uint32_t requests_per_copy = 50;

  bool is_on() const { return !nats.empty(); }
};

ClusterConfig read_cluster_config(YamlMap section, const std::filesystem::path& base);

}  // namespace paddock::runtime
