#include "paddock/runtime/ipc/publication_messages.hpp"

namespace paddock::runtime {
namespace {

constexpr std::uint8_t publication_opcode = 0xFE;

enum class PublicationKind : std::uint8_t { listing = 1, verdict, asked, checked };

Listing read_listing(protocol::Reader& in) {
  Listing listing{in.digest<protocol::UserHash>(), in.text(), in.u64(), in.u8() != 0, in.u8() != 0};
  const protocol::FileKey listed{in.file_hash(), in.u64()};
  if (listed.has_valid_size()) listing.listed = listed;
  for (std::uint32_t left = in.u32(); left > 0; --left) listing.unlisted.push_back(in.file_hash());
  return listing;
}

template <class Write>
protocol::Bytes publication_frame(PublicationKind kind, Write write) {
  return make_frame(protocol::Family::edonkey, publication_opcode, [&](protocol::Writer& out) {
    out.u8(static_cast<std::uint8_t>(kind));
    write(out);
  });
}

}  // namespace

std::optional<PublicationMessage> decode_publication_message(const protocol::Packet& packet) {
  if (packet.family != protocol::Family::edonkey || packet.opcode != publication_opcode) {
    return std::nullopt;
  }
  return read_body(packet, [&](protocol::Reader& in) -> std::optional<PublicationMessage> {
    switch (PublicationKind{in.u8()}) {
      case PublicationKind::listing: return read_listing(in);
      case PublicationKind::verdict: return ListingVerdict{in.file_hash(), in.u8() != 0};
      case PublicationKind::asked: return PublicationAsked{in.text(), in.u64()};
      case PublicationKind::checked: return PublicationChecked{in.text(), in.u64()};
      default: return std::nullopt;
    }
  });
}

protocol::Bytes encode(const Listing& listing) {
  return publication_frame(PublicationKind::listing, [&](protocol::Writer& out) {
    const protocol::FileKey listed = listing.listed.value_or(protocol::FileKey{});
    out.digest(listing.cache).text(listing.name).u64(listing.serial);
    out.u8(listing.has_ended ? 1 : 0).u8(listing.is_watched ? 1 : 0);
    out.digest(listed.hash).u64(listed.size);
    out.u32(static_cast<std::uint32_t>(listing.unlisted.size()));
    for (const protocol::FileHash& hash : listing.unlisted) out.digest(hash);
  });
}

protocol::Bytes encode(const ListingVerdict& verdict) {
  return publication_frame(PublicationKind::verdict, [&](protocol::Writer& out) {
    out.digest(verdict.hash).u8(verdict.is_blocked ? 1 : 0);
  });
}

protocol::Bytes encode(const PublicationAsked& asked) {
  return publication_frame(PublicationKind::asked,
                           [&](protocol::Writer& out) { out.text(asked.name).u64(asked.ticket); });
}

protocol::Bytes encode(const PublicationChecked& checked) {
  return publication_frame(PublicationKind::checked, [&](protocol::Writer& out) {
    out.text(checked.name).u64(checked.ticket);
  });
}

}  // namespace paddock::runtime
