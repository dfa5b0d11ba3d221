#pragma once

#include "paddock/protocol/core/time.hpp"
#include "paddock/runtime/config/values.hpp"

namespace paddock::runtime {

/// The `radius` section. docs/reference/configuration.md explains each key.
struct RadiusConfig {
  /// Fixed at start. Without it, no accounting is taken.
  std::optional<protocol::Endpoint> listen;

  // A reload changes these.
  std::string secret;
  std::vector<protocol::AddressRange> clients;
  bool require_attachment = false;
  std::uint32_t max_contexts = 1'000'000;
  /// How long a context lasts without a word from its gateway. 0 is for ever.
  protocol::Duration forget_after{};
};

RadiusConfig read_radius_config(YamlMap section);

}  // namespace paddock::runtime
