#pragma once

#include <variant>

#include "paddock/protocol/core/file.hpp"
#include "paddock/protocol/transfer/peer.hpp"
#include "paddock/protocol/wire/frame.hpp"

// What a cache and its index tell each other about files that are served while they are fetched.
// All share one opcode, and their first byte tells them apart. Readers ignore kinds that they do
// not know, and bytes after the fields that they know.

namespace paddock::runtime {

enum class FetchStage : std::uint8_t {
  /// It has just begun, or gets data fast enough. It hides the other sources.
  moving,
  /// Its verified parts are still served, beside the other sources.
  stalled,
  /// It was given up. A fetch that succeeds ends with the offer of its file instead.
  ended
};

/// From the cache: when the stage changes, for each fetch after a login, and in answer to an order
/// to read through.
struct FetchState {
  protocol::FileKey file;
  FetchStage stage = FetchStage::moving;

  bool operator==(const FetchState&) const = default;
};

/// From the index: this subscriber is about to come for the file.
struct Expect {
  protocol::FileKey file;
  protocol::Ipv4 subscriber;
  /// Fetch it for that subscriber if it is not there, and answer with a FetchState or a Declined.
  bool reads_through = false;
  /// Empty if the index knows none.
  std::string name;
  /// It asked a while ago and had other sources, so it may have the file by now.
  bool is_doubtful = false;

  bool operator==(const Expect&) const = default;
};

/// From the cache, which will not read the file through for this subscriber.
struct Declined {
  protocol::FileKey file;
  protocol::Ipv4 subscriber;

  bool operator==(const Declined&) const = default;
};

/// From the cache: a client has come for a file that is not whole. It may have heard of the cache
/// from a search result or another client, and never have asked the index.
struct AskedEarly {
  protocol::PeerKey client;
  protocol::FileKey file;
  bool is_being_fetched = false;

  bool operator==(const AskedEarly&) const = default;
};

/// From the cache, which this client shuns or cannot use. No source should be hidden from it.
struct Unserved {
  protocol::PeerKey client;
  /// Nothing stands for all its files.
  std::optional<protocol::FileHash> hash;

  bool operator==(const Unserved&) const = default;
};

/// A kind's place here is its number on the wire.
using FetchMessage = std::variant<FetchState, Expect, Declined, AskedEarly, Unserved>;

/// Nothing for an unknown kind. Throws DecodeError.
std::optional<FetchMessage> read_fetch_message(protocol::Reader& in);
void write_fetch_message(protocol::Writer& out, const FetchMessage& message);

/// Nothing for a packet of another kind. Throws DecodeError.
std::optional<FetchMessage> decode_fetch_message(const protocol::Packet& packet);
protocol::Bytes encode_fetch_message(const FetchMessage& message);

}  // namespace paddock::runtime
