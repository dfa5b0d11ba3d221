#include "paddock/cache_peer/fetching/pins.hpp"

namespace paddock::cache_peer {

bool Pins::add(const PinRecord& pin, IfFull if_full, const Store::Saved& saved) {
  const bool replaces_a_pin = inventory_.pins().contains(pin.file);
  const bool has_room = if_full == IfFull::wait ? inventory_.pin_when_room(pin.file, pin.name)
                                                : inventory_.pin(pin.file, pin.name);
  if (!has_room && if_full == IfFull::refuse) return false;
  // A version that is being published keeps its sources.
  if (replaces_a_pin || !pin.sources.empty()) fetcher_.set_pin_sources(pin.file, pin.sources);
  store_.add_pin(pin, saved);
  return has_room;
}

bool Pins::remove(const protocol::FileHash& hash, const Store::Saved& saved) {
  if (!inventory_.unpin(hash)) return false;
  store_.remove_pins(hash, saved);
  return true;
}

}  // namespace paddock::cache_peer
