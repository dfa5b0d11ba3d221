#include "paddock/protocol/server/server_messages.hpp"

namespace paddock::protocol {
namespace {

namespace server_op {
constexpr std::uint8_t rejected = 0x05;
constexpr std::uint8_t server_list = 0x32;
constexpr std::uint8_t search_results = 0x33;
constexpr std::uint8_t status = 0x34;
constexpr std::uint8_t callback_requested = 0x35;
constexpr std::uint8_t callback_failed = 0x36;
constexpr std::uint8_t text = 0x38;
constexpr std::uint8_t id_change = 0x40;
constexpr std::uint8_t identity = 0x41;
constexpr std::uint8_t found_sources = 0x42;
constexpr std::uint8_t found_sources_obfuscated = 0x44;
}  // namespace server_op

constexpr std::uint8_t user_hash_follows = 0x80;

constexpr std::array<std::pair<bool ServerFeatures::*, std::uint32_t>, 7> server_feature_bits{{
    {&ServerFeatures::zlib, 0x001},
    {&ServerFeatures::compact_tags, 0x008},
    {&ServerFeatures::unicode, 0x010},
    {&ServerFeatures::related_search, 0x040},
    {&ServerFeatures::numeric_types, 0x080},
    {&ServerFeatures::large_files, 0x100},
    {&ServerFeatures::obfuscation, 0x400},
}};

IdChange read_id_change(Reader& in) {
  IdChange change{.id = {in.u32()}};
  const std::uint32_t flags = in.remaining() >= 4 ? in.u32() : 0;
  for (const auto& [feature, bit] : server_feature_bits) {
    change.features.*feature = (flags & bit) != 0;
  }
  if (in.remaining() >= 4) change.main_port = static_cast<std::uint16_t>(in.u32());
  if (in.remaining() >= 8) {
    change.client_address = in.address();
    change.obfuscation_port = static_cast<std::uint16_t>(in.u32());
  }
  return change;
}

ServerIdentity read_server_identity(Reader& in) {
  ServerIdentity identity{.hash = in.digest<UserHash>(), .endpoint = in.endpoint()};
  read_tags(in, [&](const Tag& tag) {
    if (tag.id == server_tag::name) identity.name = tag.text();
    if (tag.id == server_tag::description) identity.description = tag.text();
  });
  return identity;
}

ServerList read_server_list(Reader& in) {
  ServerList list;
  for (int left = in.u8(); left > 0; --left) list.servers.push_back(in.endpoint());
  return list;
}

SearchResults read_search_results(Reader& in) {
  SearchResults results{read_file_records(in)};
  results.more = in.remaining() == 1 && in.u8() == 1;
  return results;
}

CallbackRequested read_callback_requested(Reader& in) {
  Source requester{.id = {in.u32()}, .port = in.u16()};
  if (in.remaining() > sizeof(UserHash)) {
    requester.crypt = CryptOptions::from_bits(in.u8());
    requester.user = in.digest<UserHash>();
  }
  return {requester};
}

/// Writes a one-byte count, and returns the items that it covers.
template <class Item>
std::span<const Item> write_short_count(Writer& out, const std::vector<Item>& items) {
  const auto count = static_cast<std::uint8_t>(std::min<std::size_t>(items.size(), UINT8_MAX));
  out.u8(count);
  return std::span(items).first(count);
}

}  // namespace

FoundSources read_found_sources(Reader& in, bool obfuscation) {
  FoundSources found{.hash = in.file_hash(), .obfuscation = obfuscation};
  found.sources.resize(in.u8());
  for (Source& source : found.sources) {
    source = {.id = {in.u32()}, .port = in.u16()};
    if (!obfuscation) continue;
    const std::uint8_t crypt = in.u8();
    source.crypt = CryptOptions::from_bits(crypt);
    if ((crypt & user_hash_follows) != 0) source.user = in.digest<UserHash>();
  }
  return found;
}

void write_found_sources(Writer& out, const FoundSources& found, bool obfuscation) {
  out.reserve(sizeof(FileHash) + 1 + found.sources.size() * (obfuscation ? 23 : 6));
  out.digest(found.hash);
  for (const Source& source : write_short_count(out, found.sources)) {
    out.u32(source.id.value).u16(source.port);
    if (!obfuscation) continue;
    if (source.user) {
      out.u8(source.crypt.bits() | user_hash_follows).digest(*source.user);
    } else {
      out.u8(source.crypt.bits());
    }
  }
}

ServerMessage decode_server_message(const Packet& packet) {
  if (packet.family != Family::edonkey) return UnknownMessage::of(packet);
  return read_body(packet, [&](Reader& in) -> ServerMessage {
    switch (packet.opcode) {
      case server_op::id_change: return read_id_change(in);
      case server_op::text: return ServerText{in.text()};
      case server_op::status: return ServerStatus{in.u32(), in.u32()};
      case server_op::identity: return read_server_identity(in);
      case server_op::server_list: return read_server_list(in);
      case server_op::search_results: return read_search_results(in);
      case server_op::found_sources: return read_found_sources(in, false);
      case server_op::found_sources_obfuscated: return read_found_sources(in, true);
      case server_op::callback_requested: return read_callback_requested(in);
      case server_op::callback_failed: return CallbackFailed{};
      case server_op::rejected: return Rejected{};
      default: return UnknownMessage::of(packet);
    }
  });
}

Bytes encode(const IdChange& change) {
  std::uint32_t flags = 0;
  for (const auto& [feature, bit] : server_feature_bits) {
    if (change.features.*feature) flags |= bit;
  }
  return make_frame(Family::edonkey, server_op::id_change, [&](Writer& out) {
    out.u32(change.id.value).u32(flags).u32(change.main_port);
    out.address(change.client_address).u32(change.obfuscation_port);
  });
}

Bytes encode(const ServerText& message) {
  return make_frame(Family::edonkey, server_op::text, [&](Writer& out) { out.text(message.text); });
}

Bytes encode(const ServerStatus& status) {
  return make_frame(Family::edonkey, server_op::status,
                    [&](Writer& out) { out.u32(status.users).u32(status.files); });
}

Bytes encode(const ServerIdentity& identity) {
  return make_frame(Family::edonkey, server_op::identity, [&](Writer& out) {
    out.digest(identity.hash).endpoint(identity.endpoint);
    TagWriter(out, TagForm::old)
        .text(server_tag::name, identity.name)
        .text(server_tag::description, identity.description);
  });
}

Bytes encode(const ServerList& list) {
  return make_frame(Family::edonkey, server_op::server_list, [&](Writer& out) {
    for (const Endpoint& server : write_short_count(out, list.servers)) out.endpoint(server);
  });
}

SearchResultsWriter::SearchResultsWriter(TagForm form, std::size_t expected_records) : form_(form) {
  constexpr std::size_t usual_record = 100;
  out_.reserve((expected_records + 1) * usual_record);
  begin_frame(out_, Family::edonkey, server_op::search_results);
  out_.u32(0);
}

void SearchResultsWriter::add(const FileRecord& record) {
  write_file_record(out_, record, form_);
  ++count_;
}

Bytes SearchResultsWriter::finish(bool more) {
  if (more) out_.u8(1);
  out_.patch_u32(frame_header_size, count_);
  end_frame(out_, 0);
  return out_.take();
}

Bytes encode(const SearchResults& results, TagForm form) {
  SearchResultsWriter writer(form, results.files.size());
  for (const FileRecord& record : results.files) writer.add(record);
  return writer.finish(results.more);
}

Bytes encode(const FoundSources& found) {
  const auto opcode =
      found.obfuscation ? server_op::found_sources_obfuscated : server_op::found_sources;
  return make_frame(Family::edonkey, opcode,
                    [&](Writer& out) { write_found_sources(out, found, found.obfuscation); });
}

Bytes encode(const CallbackRequested& callback) {
  const Source& requester = callback.requester;
  return make_frame(Family::edonkey, server_op::callback_requested, [&](Writer& out) {
    out.u32(requester.id.value).u16(requester.port);
    if (requester.user) out.u8(requester.crypt.bits()).digest(*requester.user);
  });
}

Bytes encode(const CallbackFailed&) {
  return make_frame(Family::edonkey, server_op::callback_failed);
}

Bytes encode(const Rejected&) { return make_frame(Family::edonkey, server_op::rejected); }

}  // namespace paddock::protocol
