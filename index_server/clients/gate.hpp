#pragma once

#include <absl/container/flat_hash_map.h>

#include "paddock/index_server/clients/allowance.hpp"
#include "paddock/index_server/core/counters.hpp"
#include "paddock/runtime/config/index_config.hpp"

namespace paddock::index_server {

/// Decides who may connect, and counts the connections of each address.
class Gate {
 public:
  /// Both must outlive the gate, and may change.
  Gate(const runtime::IndexConfig& config, const std::vector<protocol::AddressRange>& subscribers)
      : config_(config), subscribers_(subscribers) {}

  bool is_subscriber(Ipv4 address) const { return contains(subscribers_, address); }
  bool is_connected(Ipv4 address) const;

  /// Unless this refuses, call leave() when the connection ends.
  std::optional<Refusal> enter(Ipv4 address, TimePoint now);
  void leave(Ipv4 address);

  /// Forgets the addresses that have been away for a while.
  void tidy(TimePoint now);

 private:
  struct Use {
    std::uint32_t connections = 0;
    Allowance arrivals;
  };

  const runtime::IndexConfig& config_;
  const std::vector<protocol::AddressRange>& subscribers_;
  absl::flat_hash_map<Ipv4, Use> addresses_;
  std::size_t connections_ = 0;
};

}  // namespace paddock::index_server
