#pragma once

#include <variant>

#include "paddock/protocol/core/file.hpp"
#include "paddock/protocol/wire/frame.hpp"

// What a cache and its index tell each other once there are other caches or other sites. All share
// one opcode, and their first byte tells them apart. Readers ignore kinds that they do not know,
// and bytes after the fields that they know.

namespace paddock::runtime {

struct Teammate {
  protocol::UserHash user;
  /// Where its links may come from.
  std::vector<protocol::Ipv4> addresses;

  bool operator==(const Teammate&) const = default;
};

/// From the index, whenever it changes: whom the cache serves beside its own site's subscribers.
struct Team {
  std::vector<Teammate> caches;
  /// The other sites' subscribers.
  std::vector<protocol::AddressRange> guests;

  bool operator==(const Team&) const = default;
};

/// From a cache that has been told of a Team. A LowID alone may be that of another site's client.
struct CallWanted {
  protocol::ClientId id;
  protocol::UserHash user;

  bool operator==(const CallWanted&) const = default;
};

/// From the index: the file was pinned or unpinned at some site.
struct PinOrder {
  protocol::FileKey file;
  bool is_pinned = false;
  std::string name;

  bool operator==(const PinOrder&) const = default;
};

/// From the index: delete the usage records of this address, IMSI or MSISDN.
struct EraseOrder {
  std::uint64_t ticket = 0;
  std::string subscriber;

  bool operator==(const EraseOrder&) const = default;
};

/// From the cache, once they are gone. A failure has no answer.
struct Erased {
  std::uint64_t ticket = 0;
  std::uint64_t records = 0;

  bool operator==(const Erased&) const = default;
};

/// A kind's place here is its number on the wire.
using TeamMessage = std::variant<Team, CallWanted, PinOrder, EraseOrder, Erased>;

/// Nothing for a packet of another kind. Throws DecodeError.
std::optional<TeamMessage> decode_team_message(const protocol::Packet& packet);

protocol::Bytes encode_team_message(const TeamMessage& message);

}  // namespace paddock::runtime
