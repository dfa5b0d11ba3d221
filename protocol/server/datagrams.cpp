#include "paddock/protocol/server/datagrams.hpp"

#include <fmt/core.h>

#include "paddock/protocol/wire/datagram.hpp"

namespace paddock::protocol {
namespace {

namespace udp_op {
constexpr std::uint8_t get_sources_with_sizes = 0x94;
constexpr std::uint8_t status_request = 0x96;
constexpr std::uint8_t status = 0x97;
constexpr std::uint8_t search_result = 0x99;
constexpr std::uint8_t get_sources = 0x9A;
constexpr std::uint8_t found_sources = 0x9B;
constexpr std::uint8_t description_request = 0xA2;
constexpr std::uint8_t description = 0xA3;
}  // namespace udp_op

constexpr std::uint8_t search_flags_tag = 0x0E;

constexpr std::array<std::pair<bool UdpFeatures::*, std::uint32_t>, 8> udp_feature_bits{{
    {&UdpFeatures::many_files_per_request, 0x001},
    {&UdpFeatures::second_search, 0x002},
    {&UdpFeatures::compact_tags, 0x008},
    {&UdpFeatures::unicode, 0x010},
    {&UdpFeatures::sources_with_sizes, 0x020},
    {&UdpFeatures::large_files, 0x100},
    {&UdpFeatures::udp_obfuscation, 0x200},
    {&UdpFeatures::tcp_obfuscation, 0x400},
}};

UdpGetSources read_udp_get_sources(Reader& in, bool with_sizes) {
  const std::size_t smallest_entry = sizeof(FileHash) + (with_sizes ? 4 : 0);
  UdpGetSources request{.with_sizes = with_sizes};
  do {
    request.files.push_back(with_sizes ? read_wanted_file(in) : FileKey{in.file_hash(), 0});
  } while (in.remaining() >= smallest_entry);
  return request;
}

UdpSearch read_udp_search(Reader& in, UdpSearch::Form form) {
  bool modern = false;
  if (form == UdpSearch::Form::third) {
    read_tags(in, [&](const Tag& tag) {
      if (tag.id == search_flags_tag) modern = (tag.number & 1) != 0;
    });
  }
  return {read_search_expression(in), form, modern};
}

UdpStatus read_udp_status(Reader& in) {
  const auto optional_u32 = [&] { return in.remaining() >= 4 ? in.u32() : 0; };
  UdpStatus status{in.u32(), in.u32(), in.u32(), optional_u32(), optional_u32(), optional_u32()};
  const std::uint32_t flags = optional_u32();
  for (const auto& [feature, bit] : udp_feature_bits) status.features.*feature = (flags & bit) != 0;
  status.low_id_users = optional_u32();
  if (in.remaining() >= 8) {
    status.obfuscated_udp_port = in.u16();
    status.obfuscated_tcp_port = in.u16();
    status.udp_key = in.u32();
  }
  return status;
}

UdpDescription read_udp_description(Reader& in) {
  if (Reader(in).u16() != description_mark) return {.name = in.text(), .description = in.text()};
  UdpDescription answer{.challenge = in.u32()};
  read_tags(in, [&](const Tag& tag) {
    if (tag.id == server_tag::name) answer.name = tag.text();
    if (tag.id == server_tag::description) answer.description = tag.text();
    if (tag.id != server_tag::version) return;
    answer.version = tag.kind == Tag::Kind::text
                         ? tag.text()
                         : fmt::format("{}.{}", tag.u32() >> 16, tag.u32() & UINT16_MAX);
  });
  return answer;
}

/// Answers share a datagram by repeating its header. False if something unreadable followed them.
template <class ReadOne>
bool read_repeated(Reader& in, std::uint8_t opcode, ReadOne&& read_one) {
  read_one();
  try {
    while (!in.at_end()) {
      if (static_cast<Family>(in.u8()) != Family::edonkey || in.u8() != opcode) return false;
      read_one();
    }
    return true;
  } catch (const DecodeError&) {
    return false;
  }
}

UdpFoundSources read_udp_found_sources(Reader& in) {
  UdpFoundSources found;
  found.damaged = !read_repeated(in, udp_op::found_sources,
                                 [&] { found.files.push_back(read_found_sources(in, false)); });
  return found;
}

UdpSearchResults read_udp_search_results(Reader& in) {
  UdpSearchResults results;
  const bool whole = read_repeated(in, udp_op::search_result, [&] {
    if (FileRecord record = read_file_record(in); record.is_sound()) {
      results.files.push_back(std::move(record));
    } else {
      ++results.damaged;
    }
  });
  if (!whole) ++results.damaged;
  return results;
}

template <class Entry, class Write>
std::vector<Bytes> fill_datagrams(const std::vector<Entry>& entries, std::uint8_t opcode,
                                  Write&& write) {
  std::vector<Bytes> datagrams;
  for (const Entry& entry : entries) {
    Bytes one = make_datagram(Family::edonkey, opcode, [&](Writer& out) { write(out, entry); });
    if (datagrams.empty() || datagrams.back().size() + one.size() > datagram_budget) {
      datagrams.push_back(std::move(one));
    } else {
      append(datagrams.back(), one);
    }
  }
  return datagrams;
}

}  // namespace

UdpRequest decode_udp_request(ByteView datagram) {
  const Packet packet = open_datagram(datagram);
  if (packet.family != Family::edonkey) return UnknownMessage::of(packet);
  return read_body(packet, [&](Reader& in) -> UdpRequest {
    switch (packet.opcode) {
      case udp_op::status_request: return UdpStatusRequest{in.at_end() ? 0 : in.u32()};
      case udp_op::description_request:
        return in.at_end() ? UdpDescriptionRequest{} : UdpDescriptionRequest{in.u32()};
      case udp_op::get_sources: return read_udp_get_sources(in, false);
      case udp_op::get_sources_with_sizes: return read_udp_get_sources(in, true);
      case static_cast<std::uint8_t>(UdpSearch::Form::first):
      case static_cast<std::uint8_t>(UdpSearch::Form::second):
      case static_cast<std::uint8_t>(UdpSearch::Form::third):
        return read_udp_search(in, static_cast<UdpSearch::Form>(packet.opcode));
      default: return UnknownMessage::of(packet);
    }
  });
}

UdpAnswer decode_udp_answer(ByteView datagram) {
  const Packet packet = open_datagram(datagram);
  if (packet.family != Family::edonkey) return UnknownMessage::of(packet);
  return read_body(packet, [&](Reader& in) -> UdpAnswer {
    switch (packet.opcode) {
      case udp_op::status: return read_udp_status(in);
      case udp_op::description: return read_udp_description(in);
      case udp_op::found_sources: return read_udp_found_sources(in);
      case udp_op::search_result: return read_udp_search_results(in);
      default: return UnknownMessage::of(packet);
    }
  });
}

Bytes encode(const UdpStatusRequest& request) {
  return make_datagram(Family::edonkey, udp_op::status_request,
                       [&](Writer& out) { out.u32(request.challenge); });
}

Bytes encode(const UdpDescriptionRequest& request) {
  return make_datagram(Family::edonkey, udp_op::description_request, [&](Writer& out) {
    if (request.challenge) out.u32(*request.challenge);
  });
}

Bytes encode(const UdpGetSources& request) {
  const auto opcode = request.with_sizes ? udp_op::get_sources_with_sizes : udp_op::get_sources;
  return make_datagram(Family::edonkey, opcode, [&](Writer& out) {
    for (const FileKey& file : request.files) {
      if (request.with_sizes) {
        write_wanted_file(out, file);
      } else {
        out.digest(file.hash);
      }
    }
  });
}

Bytes encode(const UdpSearch& search) {
  return make_datagram(Family::edonkey, static_cast<std::uint8_t>(search.form), [&](Writer& out) {
    if (search.form == UdpSearch::Form::third) {
      TagWriter(out, TagForm::compact)
          .number(search_flags_tag, search.reads_compact_tags_and_large_files ? 1 : 0);
    }
    write_search_expression(out, search.expression);
  });
}

Bytes encode(const UdpStatus& status) {
  std::uint32_t flags = 0;
  for (const auto& [feature, bit] : udp_feature_bits) {
    if (status.features.*feature) flags |= bit;
  }
  return make_datagram(Family::edonkey, udp_op::status, [&](Writer& out) {
    out.u32(status.challenge).u32(status.users).u32(status.files).u32(status.max_users);
    out.u32(status.soft_file_limit).u32(status.hard_file_limit).u32(flags);
    out.u32(status.low_id_users).u16(status.obfuscated_udp_port).u16(status.obfuscated_tcp_port);
    out.u32(status.udp_key);
  });
}

Bytes encode(const UdpDescription& description) {
  return make_datagram(Family::edonkey, udp_op::description, [&](Writer& out) {
    if (!description.challenge) {
      out.text(description.name).text(description.description);
      return;
    }
    TagWriter(out.u32(*description.challenge), TagForm::old)
        .text(server_tag::name, description.name)
        .text(server_tag::description, description.description)
        .text(server_tag::version, description.version);
  });
}

std::vector<Bytes> encode(const UdpFoundSources& found) {
  return fill_datagrams(found.files, udp_op::found_sources, [](Writer& out, const auto& file) {
    write_found_sources(out, file, false);
  });
}

std::vector<Bytes> encode(const UdpSearchResults& results, TagForm form) {
  return fill_datagrams(results.files, udp_op::search_result, [&](Writer& out, const auto& record) {
    write_file_record(out, record, form);
  });
}

}  // namespace paddock::protocol
