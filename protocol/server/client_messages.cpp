#include "paddock/protocol/server/client_messages.hpp"

#include "paddock/protocol/core/identity.hpp"

namespace paddock::protocol {
namespace {

namespace client_op {
constexpr std::uint8_t login = 0x01;
constexpr std::uint8_t get_server_list = 0x14;
constexpr std::uint8_t offer_files = 0x15;
constexpr std::uint8_t search = 0x16;
constexpr std::uint8_t get_sources = 0x19;
constexpr std::uint8_t request_callback = 0x1C;
constexpr std::uint8_t more_results = 0x21;
constexpr std::uint8_t get_sources_obfuscated = 0x23;
}  // namespace client_op

namespace login_flag {
constexpr std::uint8_t tag = 0x20;
constexpr std::uint32_t zlib = 0x001;
constexpr std::uint32_t compact_tags = 0x008;
constexpr std::uint32_t unicode = 0x010;
constexpr std::uint32_t large_files = 0x100;
constexpr int crypt_shift = 9;
}  // namespace login_flag

Login read_login(Reader& in) {
  Login login;
  login.user = in.digest<UserHash>();
  in.u32();  // The ID that the client had before.
  login.port = in.u16();
  read_tags(in, [&](const Tag& tag) {
    if (tag.id == identity_tag::nick) login.nick = tag.text();
    if (tag.id != login_flag::tag) return;
    const std::uint32_t flags = tag.u32();
    login.features = {.zlib = (flags & login_flag::zlib) != 0,
                      .compact_tags = (flags & login_flag::compact_tags) != 0,
                      .unicode = (flags & login_flag::unicode) != 0,
                      .large_files = (flags & login_flag::large_files) != 0,
                      .crypt = CryptOptions::from_bits(flags >> login_flag::crypt_shift)};
  });
  return login;
}

GetSources read_get_sources(Reader& in, bool obfuscation) {
  if (in.remaining() == sizeof(FileHash)) return {{in.file_hash(), 0}, obfuscation};
  return {read_wanted_file(in), obfuscation};
}

}  // namespace

FileKey read_wanted_file(Reader& in) {
  FileKey file{in.file_hash(), in.u32()};
  if (file.size == 0 && in.remaining() >= sizeof file.size) file.size = in.u64();
  return file;
}

void write_wanted_file(Writer& out, const FileKey& file) {
  out.digest(file.hash);
  if (file.is_large() || file.size == 0) {
    out.u32(0).u64(file.size);
  } else {
    out.u32(static_cast<std::uint32_t>(file.size));
  }
}

ClientMessage decode_client_message(const Packet& packet) {
  if (packet.family != Family::edonkey) return UnknownMessage::of(packet);
  return read_body(packet, [&](Reader& in) -> ClientMessage {
    switch (packet.opcode) {
      case client_op::login: return read_login(in);
      case client_op::offer_files: return OfferFiles{read_file_records(in)};
      case client_op::search: return Search{read_search_expression(in)};
      case client_op::more_results: return MoreResults{};
      case client_op::get_sources: return read_get_sources(in, false);
      case client_op::get_sources_obfuscated: return read_get_sources(in, true);
      case client_op::request_callback: return RequestCallback{{in.u32()}};
      case client_op::get_server_list: return GetServerList{};
      default: return UnknownMessage::of(packet);
    }
  });
}

Bytes encode(const Login& login) {
  const ClientFeatures& has = login.features;
  const std::uint32_t flags =
      (has.zlib ? login_flag::zlib : 0) | (has.compact_tags ? login_flag::compact_tags : 0) |
      (has.unicode ? login_flag::unicode : 0) | (has.large_files ? login_flag::large_files : 0) |
      std::uint32_t{has.crypt.bits()} << login_flag::crypt_shift;
  return make_frame(Family::edonkey, client_op::login, [&](Writer& out) {
    out.digest(login.user).u32(0).u16(login.port);
    TagWriter(out, TagForm::old)
        .text(identity_tag::nick, login.nick)
        .number(identity_tag::protocol_version, edonkey_version)
        .number(login_flag::tag, flags)
        .number(identity_tag::software, paddock_software);
  });
}

Bytes encode(const OfferFiles& offer, TagForm form) {
  return make_frame(Family::edonkey, client_op::offer_files,
                    [&](Writer& out) { write_file_records(out, offer.files, form); });
}

Bytes encode(const Search& search) {
  return make_frame(Family::edonkey, client_op::search,
                    [&](Writer& out) { write_search_expression(out, search.expression); });
}

Bytes encode(const MoreResults&) { return make_frame(Family::edonkey, client_op::more_results); }

Bytes encode(const GetSources& request) {
  const auto opcode =
      request.obfuscation ? client_op::get_sources_obfuscated : client_op::get_sources;
  return make_frame(Family::edonkey, opcode, [&](Writer& out) {
    if (request.file.size == 0) {
      out.digest(request.file.hash);
    } else {
      write_wanted_file(out, request.file);
    }
  });
}

Bytes encode(const RequestCallback& request) {
  return make_frame(Family::edonkey, client_op::request_callback,
                    [&](Writer& out) { out.u32(request.target.value); });
}

Bytes encode(const GetServerList&) {
  return make_frame(Family::edonkey, client_op::get_server_list);
}

}  // namespace paddock::protocol
