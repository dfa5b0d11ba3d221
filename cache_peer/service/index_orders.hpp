#pragma once

#include "paddock/cache_peer/accounts/usage_recorder.hpp"
#include "paddock/cache_peer/fetching/pins.hpp"

namespace paddock::cache_peer {

/// Carries out the operator's orders that come through the index: pins, blocks and erasures.
class IndexOrders {
 public:
  IndexOrders(runtime::Log& log, Inventory& inventory, Pins& pins, UsageRecorder& usage,
              IndexLink& index)
      : log_(log), inventory_(inventory), pins_(pins), usage_(usage), index_(index) {}

  void carry_out(const runtime::PinOrder& order);
  void carry_out(const runtime::Evict& order);
  void carry_out(const runtime::EraseOrder& order);

 private:
  Store::Saved log_failure();

  runtime::Log& log_;
  Inventory& inventory_;
  Pins& pins_;
  UsageRecorder& usage_;
  IndexLink& index_;
};

}  // namespace paddock::cache_peer
