#include "paddock/index_server/state/clients/client_filter.hpp"

namespace paddock::index_server {

bool ClientFilter::is_connected(Ipv4 address) const {
  const auto found = addresses_.find(address);
  return found != addresses_.end() && found->second.connections > 0;
}

std::optional<Refusal> ClientFilter::enter(Ipv4 address, TimePoint now) {
  if (const auto bar = bar_to(address)) return bar;
  if (connections_ >= config_.max_clients) return Refusal::server_full;
  Use& use = addresses_[address];
  if (config_.limits_clients() && use.connections >= config_.connections_per_address) {
    return Refusal::too_many_connections;
  }
  if (!use.arrivals.take(now, config_.requests_per_minute)) return Refusal::reconnecting_too_fast;
  ++use.connections;
  ++connections_;
  return std::nullopt;
}

void ClientFilter::leave(Ipv4 address) {
  --addresses_[address].connections;
  --connections_;
}

void ClientFilter::vacate(Ipv4 address) {
  const auto found = addresses_.find(address);
  if (found == addresses_.end()) return;
  found->second.arrivals = {};
  ++found->second.tenancy;
}

std::uint32_t ClientFilter::tenancy(Ipv4 address) const {
  const auto found = addresses_.find(address);
  return found == addresses_.end() ? 0 : found->second.tenancy;
}

void ClientFilter::tidy(TimePoint now) {
  absl::erase_if(addresses_, [&](const auto& entry) {
    return entry.second.connections == 0 && entry.second.arrivals.is_whole(now);
  });
}

}  // namespace paddock::index_server
