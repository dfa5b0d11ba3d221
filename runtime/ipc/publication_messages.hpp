#pragma once

#include <variant>

#include "paddock/protocol/core/file.hpp"
#include "paddock/protocol/wire/frame.hpp"

// What the cache and the index tell each other about publications. All share one opcode, and start
// with a byte for their kind. Readers ignore kinds, and bytes after the fields, that they do not
// know.

namespace paddock::runtime {

/// From the cache, after its login and at each change: what searches are to show of a publication.
struct Listing {
  /// A cache's own word replaces what it said before. Another's needs a `serial` as high.
  protocol::UserHash cache;
  std::string name;
  std::uint64_t serial = 0;
  /// The name is no longer a publication.
  bool has_ended = false;
  /// The cache wants to hear of each request.
  bool is_watched = false;
  /// The one version to list. Nothing while the newest is known to exist, but not what it is.
  std::optional<protocol::FileKey> listed;
  /// The other versions, past and coming.
  std::vector<protocol::FileHash> unlisted;

  bool operator==(const Listing&) const = default;
};

/// From the index, in answer to a Listing that lists a version.
struct ListingVerdict {
  protocol::FileHash hash;
  bool is_blocked = false;

  bool operator==(const ListingVerdict&) const = default;
};

/// From the index: a subscriber has asked for a watched publication.
struct PublicationAsked {
  std::string name;
  /// Rises with each request.
  std::uint64_t ticket = 0;

  bool operator==(const PublicationAsked&) const = default;
};

/// From the cache: the listing is as fresh as it will get for the requests up to this ticket.
struct PublicationChecked {
  std::string name;
  std::uint64_t ticket = 0;

  bool operator==(const PublicationChecked&) const = default;
};

using PublicationMessage =
    std::variant<Listing, ListingVerdict, PublicationAsked, PublicationChecked>;

/// Nothing for a packet of another kind. Throws DecodeError.
std::optional<PublicationMessage> decode_publication_message(const protocol::Packet& packet);

protocol::Bytes encode(const Listing& listing);
protocol::Bytes encode(const ListingVerdict& verdict);
protocol::Bytes encode(const PublicationAsked& asked);
protocol::Bytes encode(const PublicationChecked& checked);

}  // namespace paddock::runtime
