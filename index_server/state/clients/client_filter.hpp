#pragma once

#include <absl/container/flat_hash_map.h>

#include "paddock/index_server/state/clients/rate_limit.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/state/presence/presence.hpp"
#include "paddock/index_server/state/rules/rules.hpp"
#include "paddock/runtime/config/index_config.hpp"

namespace paddock::index_server {

/// Decides who may connect, and counts the connections of each address.
class ClientFilter {
 public:
  /// All must outlive the filter, and may change.
  ClientFilter(const runtime::IndexConfig& config,
               const std::vector<protocol::AddressRange>& subscribers, const Rules& rules,
               const Presence& presence)
      : config_(config), subscribers_(subscribers), rules_(rules), presence_(presence) {}

  void require_attachment(bool is_required) { requires_attachment_ = is_required; }

  /// Why the address is not served at all. Nothing if it is.
  std::optional<Refusal> bar_to(Ipv4 address) const {
    if (!contains(subscribers_, address)) return Refusal::not_a_subscriber;
    if (rules_.is_filtered(address)) return Refusal::filtered;
    if (requires_attachment_ && presence_.find(address) == nullptr) return Refusal::not_attached;
    return std::nullopt;
  }
  bool is_connected(Ipv4 address) const;

  /// Unless this refuses, call leave() when the connection ends.
  std::optional<Refusal> enter(Ipv4 address, TimePoint now);
  void leave(Ipv4 address);

  /// Whoever has the address next starts with a whole allowance.
  void vacate(Ipv4 address);
  /// Changes when the address is vacated, for as long as it has a connection.
  std::uint32_t tenancy(Ipv4 address) const;

  /// Forgets the addresses that have been away for a while.
  void tidy(TimePoint now);

 private:
  struct Use {
    std::uint32_t connections = 0;
    std::uint32_t tenancy = 0;
    RateLimit arrivals;
  };

  const runtime::IndexConfig& config_;
  const std::vector<protocol::AddressRange>& subscribers_;
  const Rules& rules_;
  const Presence& presence_;
  bool requires_attachment_ = false;
  absl::flat_hash_map<Ipv4, Use> addresses_;
  std::size_t connections_ = 0;
};

}  // namespace paddock::index_server
