#pragma once

#include "paddock/crawler/core/counters.hpp"
#include "paddock/protocol/lists/range_set.hpp"

namespace paddock::crawler {

/// Decides which addresses named by strangers the cache and the subscribers may be sent to.
struct AddressFilter {
  /// The subscribers and this machine.
  protocol::RangeSet ours;
  protocol::RangeSet filtered;
  /// Overrides every reason to refuse an address.
  protocol::RangeSet allowed;

  /// These give nothing for what passes.
  std::optional<DiscardReason> refuse(protocol::Ipv4 address) const;
  std::optional<DiscardReason> refuse(const protocol::Source& source) const;
};

}  // namespace paddock::crawler
