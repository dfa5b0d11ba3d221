#pragma once

#include "paddock/cache_peer/fetching/fetcher.hpp"

namespace paddock::cache_peer {

/// Pins and unpins files for the operator, whether the order comes over HTTP or from the index.
class Pins {
 public:
  enum class IfFull : std::uint8_t { refuse, wait };

  Pins(Inventory& inventory, Fetcher& fetcher, Store& store)
      : inventory_(inventory), fetcher_(fetcher), store_(store) {}

  /// Returns whether there is room now. `saved` is called later, unless the pin is refused.
  bool add(const PinRecord& pin, IfFull if_full, const Store::Saved& saved);
  /// False if the hash is not pinned. Otherwise `saved` is called later.
  bool remove(const protocol::FileHash& hash, const Store::Saved& saved);

 private:
  Inventory& inventory_;
  Fetcher& fetcher_;
  Store& store_;
};

}  // namespace paddock::cache_peer
