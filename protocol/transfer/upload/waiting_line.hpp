#pragma once

#include <deque>

#include "paddock/protocol/transfer/peer.hpp"

namespace paddock::protocol {

/// Those who wait for a slot, in order. A ticket gives its holder's rank without a walk of the
/// line.
class WaitingLine {
 public:
  using Ticket = std::int64_t;

  Ticket join(const PeerKey& who, bool at_front) {
    const Ticket ticket = at_front ? -++tickets_ : ++tickets_;
    places_.insert(at_front ? places_.begin() : places_.end(), {ticket, who});
    return ticket;
  }
  void leave(Ticket ticket) { places_.erase(place_of(ticket)); }

  /// The first has rank 1.
  std::size_t rank_of(Ticket ticket) const {
    return static_cast<std::size_t>(place_of(ticket) - places_.begin()) + 1;
  }
  const PeerKey& first() const { return places_.front().who; }
  std::size_t size() const { return places_.size(); }
  bool empty() const { return places_.empty(); }

 private:
  struct Place {
    Ticket ticket = 0;
    PeerKey who;
  };

  std::deque<Place>::const_iterator place_of(Ticket ticket) const {
    return std::ranges::lower_bound(places_, ticket, {}, &Place::ticket);
  }

  std::deque<Place> places_;
  Ticket tickets_ = 0;
};

}  // namespace paddock::protocol
