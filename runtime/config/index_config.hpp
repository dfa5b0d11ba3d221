#pragma once

#include <array>

#include "paddock/protocol/core/time.hpp"
#include "paddock/runtime/config/values.hpp"

namespace paddock::runtime {

/// What the index says about a file's other sources once the cache can serve it.
enum class SourceHiding : std::uint8_t { exclusive, first, off };

inline constexpr std::array<std::string_view, 3> source_hiding_names{"exclusive", "first", "off"};

struct RequestLogConfig {
  bool enabled = true;
  protocol::Duration max_age = std::chrono::days(7);
  std::uint64_t max_size = std::uint64_t{1} << 30;
};

/// The `index` section. docs/reference/configuration.md explains each key.
struct IndexConfig {
  // Fixed at start.
  protocol::Endpoint listen{{}, 4661};
  protocol::Endpoint admin{protocol::localhost, 4680};

  // A reload changes these.
  std::string name = "Paddock";
  std::string description;
  std::string welcome;
  SourceHiding source_hiding = SourceHiding::exclusive;
  protocol::Duration remember_askers = std::chrono::minutes(30);

  /// For each client. 0 turns this limit off, and the next two with it.
  std::uint32_t requests_per_minute = 600;
  std::uint32_t files_per_client = 10'000;
  std::uint32_t connections_per_address = 256;
  std::uint32_t max_clients = 100'000;
  std::uint32_t max_sources = 20'000'000;

  protocol::Duration port_check_timeout = std::chrono::seconds(5);
  protocol::Duration login_timeout = std::chrono::seconds(30);
  protocol::Duration stall_timeout = std::chrono::minutes(2);
  protocol::Duration keep_alive = std::chrono::minutes(10);

  protocol::Duration crawler_deadline = std::chrono::seconds(2);
  std::uint32_t enough_results = 10;
  std::uint32_t enough_sources = 5;

  RequestLogConfig request_log;

  bool limits_clients() const { return requests_per_minute != 0; }
};

IndexConfig read_index_config(YamlMap section);

}  // namespace paddock::runtime
