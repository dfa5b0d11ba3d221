#pragma once

#include "paddock/protocol/core/time.hpp"
#include "paddock/protocol/peer/messages.hpp"
#include "paddock/protocol/transfer/network.hpp"

namespace paddock::protocol {

/// Who is at the other end of a link. The address is the socket's, so it cannot be claimed.
struct PeerKey {
  Ipv4 address;
  std::uint16_t port = 0;
  UserHash user;

  auto operator<=>(const PeerKey&) const = default;
};

/// What tells the entries of source lists apart.
struct SourceKey {
  ClientId id;
  std::uint16_t port = 0;

  /// A LowID is the whole of its client's address.
  static SourceKey of(const Source& source) {
    return {source.id, source.id.is_high() ? source.port : std::uint16_t{0}};
  }
  auto operator<=>(const SourceKey&) const = default;
};

/// A client with which hellos have been exchanged on a link that is still up.
struct Peer {
  PeerKey key;
  /// How to reach it again.
  Source source;
  PeerFeatures features;
  LinkId link{};
  TimePoint last_heard;
  /// We dialled it or had it call, as opposed to its coming for reasons of its own.
  bool was_called = false;
  /// By its nick, it runs this library.
  bool is_paddock = false;

  /// A new link cures aMule's stalls, but a firewalled one opens none until it has given up the
  /// old, which takes over two minutes.
  bool is_hard_to_revive() const { return features.is_amule && !source.id.is_high(); }
};

}  // namespace paddock::protocol
