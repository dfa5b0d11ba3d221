#include "paddock/protocol/peer/blank_frames.hpp"
#include "paddock/protocol/peer/messages.hpp"
#include "paddock/protocol/peer/opcodes.hpp"

namespace paddock::protocol {
namespace {

void write_offset(Writer& out, std::uint64_t offset, bool wide) {
  if (wide) {
    out.u64(offset);
  } else {
    out.u32(static_cast<std::uint32_t>(offset));
  }
}

void write_part_status(Writer& out, const PartStatus& status) {
  Bytes bits((status.parts.size() + 7) / 8);
  for (std::size_t i = 0; i < status.parts.size(); ++i) {
    if (status.parts[i]) bits[i / 8] |= static_cast<std::uint8_t>(1 << i % 8);
  }
  out.u16(static_cast<std::uint16_t>(status.parts.size())).bytes(bits);
}

void write_recovery_request(Writer& out, const AichRecoveryRequest& request) {
  out.digest(request.hash).u16(static_cast<std::uint16_t>(request.part)).digest(request.root);
}

/// Room for the frames that carry this much data.
std::size_t framed_size(std::size_t data) {
  constexpr std::size_t largest_header = frame_header_size + sizeof(FileHash) + 16;
  return data + (data / data_per_packet + 1) * largest_header;
}

Bytes data_header(const FileHash& hash, ByteRange piece) {
  const bool wide = piece.end > UINT32_MAX;
  Writer out;
  begin_frame(out, wide ? Family::emule : Family::edonkey,
              wide ? emule_op::file_data_64 : edonkey_op::file_data);
  write_offset(out.digest(hash), piece.start, wide);
  write_offset(out, piece.end, wide);
  // The length counts the opcode.
  out.patch_u32(1, static_cast<std::uint32_t>(out.size() - frame_header_size + 1 + piece.length()));
  return out.take();
}

}  // namespace

Bytes encode(const MultiRequest& request) {
  const bool with_size = request.file.size != 0;
  const auto opcode = with_size ? emule_op::multi_request_with_size : emule_op::multi_request;
  return make_frame(Family::emule, opcode, [&](Writer& out) {
    out.digest(request.file.hash);
    if (with_size) out.u64(request.file.size);
    if (request.name) out.u8(NameRequest::opcode);
    if (request.status) out.u8(StatusRequest::opcode);
    if (request.aich_root) out.u8(AichRootRequest::opcode);
  });
}

Bytes encode(const RangeRequest& request) {
  Writer out;
  for (std::size_t first = 0; first < request.ranges.size(); first += 3) {
    std::array<ByteRange, 3> ranges{};
    std::copy_n(&request.ranges[first], std::min<std::size_t>(3, request.ranges.size() - first),
                ranges.begin());
    const bool wide = std::ranges::max(ranges, {}, &ByteRange::end).end > UINT32_MAX;
    const std::size_t position = wide
                                     ? begin_frame(out, Family::emule, emule_op::range_request_64)
                                     : begin_frame(out, Family::edonkey, edonkey_op::range_request);
    out.digest(request.hash);
    for (const ByteRange range : ranges) write_offset(out, range.start, wide);
    for (const ByteRange range : ranges) write_offset(out, range.end, wide);
    end_frame(out, position);
  }
  return out.take();
}

Bytes encode(const AichRecoveryRequest& request) {
  return make_frame(Family::emule, emule_op::aich_recovery_request,
                    [&](Writer& out) { write_recovery_request(out, request); });
}

Bytes encode(const NameAnswer& answer) {
  return make_frame(Family::edonkey, edonkey_op::name_answer,
                    [&](Writer& out) { out.digest(answer.hash).text(answer.name); });
}

Bytes encode(const StatusAnswer& answer) {
  return make_frame(Family::edonkey, edonkey_op::status_answer, [&](Writer& out) {
    write_part_status(out.digest(answer.hash), answer.status);
  });
}

Bytes encode(const HashsetAnswer& answer) {
  return make_frame(Family::edonkey, edonkey_op::hashset_answer, [&](Writer& out) {
    out.digest(answer.hash).u16(static_cast<std::uint16_t>(answer.hashset.size()));
    for (const PartHash& hash : answer.hashset) out.digest(hash);
  });
}

Bytes encode(const MultiAnswer& answer) {
  return make_frame(Family::emule, emule_op::multi_answer, [&](Writer& out) {
    out.digest(answer.hash);
    if (answer.name) out.u8(edonkey_op::name_answer).text(*answer.name);
    if (answer.status) write_part_status(out.u8(edonkey_op::status_answer), *answer.status);
    if (answer.aich_root) out.u8(emule_op::aich_root_answer).digest(*answer.aich_root);
  });
}

Bytes encode(const QueueRank& rank) {
  if (!rank.emule) {
    return make_frame(Family::edonkey, edonkey_op::queue_rank,
                      [&](Writer& out) { out.u32(rank.rank); });
  }
  // Clients close the link unless the body has exactly 12 bytes.
  return make_frame(Family::emule, emule_op::queue_rank, [&](Writer& out) {
    out.u32(std::min<std::uint32_t>(rank.rank, UINT16_MAX)).u64(0);
  });
}

Bytes encode(const AichRootAnswer& answer) {
  return make_frame(Family::emule, emule_op::aich_root_answer,
                    [&](Writer& out) { out.digest(answer.hash).digest(answer.root); });
}

Bytes encode(const AichRecoveryAnswer& answer) {
  return make_frame(Family::emule, emule_op::aich_recovery_answer, [&](Writer& out) {
    if (answer.nodes.empty()) {
      out.digest(answer.request.hash);
      return;
    }
    write_recovery_request(out, answer.request);
    // Two lists follow, of 16-bit and of 32-bit ids; one of them is empty.
    if (answer.wide_ids) out.u16(0);
    out.u16(static_cast<std::uint16_t>(answer.nodes.size()));
    for (const AichNode& node : answer.nodes) {
      (answer.wide_ids ? out.u32(node.id) : out.u16(static_cast<std::uint16_t>(node.id)))
          .digest(node.hash);
    }
    if (!answer.wide_ids) out.u16(0);
  });
}

Bytes encode(const AddressAnswer& answer) {
  return make_frame(Family::emule, emule_op::address_answer,
                    [&](Writer& out) { out.address(answer.address); });
}

BlankFrames blank_frames(const FileHash& hash, ByteRange range) {
  BlankFrames made{Bytes(framed_size(range.length()))};
  made.blanks.reserve(range.length() / data_per_packet + 1);
  MutableByteView rest = made.frames;
  for (std::uint64_t at = range.start; at < range.end; at += data_per_packet) {
    const ByteRange piece{at, std::min(range.end, at + data_per_packet)};
    const Bytes header = data_header(hash, piece);
    std::ranges::copy(header, rest.begin());
    made.blanks.push_back(rest.subspan(header.size(), piece.length()));
    rest = rest.subspan(header.size() + piece.length());
  }
  made.frames.resize(made.frames.size() - rest.size());
  return made;
}

Bytes encode(const FileData& data) {
  BlankFrames made = blank_frames(data.hash, {data.start, data.start + data.data.size()});
  ByteView rest = data.data;
  for (const MutableByteView blank : made.blanks) {
    std::ranges::copy(rest.first(blank.size()), blank.begin());
    rest = rest.subspan(blank.size());
  }
  return std::move(made.frames);
}

Bytes encode(const PackedFileData& data) {
  const bool wide = data.range_start > UINT32_MAX;
  Writer out;
  out.reserve(framed_size(data.slice.size()));
  for (std::size_t at = 0; at < data.slice.size(); at += data_per_packet) {
    const std::size_t position =
        begin_frame(out, Family::emule, wide ? emule_op::packed_data_64 : emule_op::packed_data);
    write_offset(out.digest(data.hash), data.range_start, wide);
    out.u32(data.packed_size);
    out.bytes(data.slice.subspan(at, std::min(data_per_packet, data.slice.size() - at)));
    end_frame(out, position);
  }
  return out.take();
}

}  // namespace paddock::protocol
