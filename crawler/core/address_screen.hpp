#pragma once

#include "paddock/crawler/core/counters.hpp"
#include "paddock/protocol/lists/range_set.hpp"

namespace paddock::crawler {

/// Decides which addresses named by strangers the cache and the subscribers may be sent to.
struct AddressScreen {
  /// The subscribers and this machine.
  protocol::RangeSet ours;
  protocol::RangeSet filtered;
  /// Overrides every reason to refuse an address.
  protocol::RangeSet allowed;

  /// These give nothing for what passes.
  std::optional<Drop> refuse(protocol::Ipv4 address) const;
  std::optional<Drop> refuse(const protocol::Source& source) const;
};

}  // namespace paddock::crawler
