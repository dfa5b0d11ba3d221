#include "paddock/protocol/peer/messages.hpp"
#include "paddock/protocol/peer/opcodes.hpp"
#include "paddock/protocol/wire/tag.hpp"

namespace paddock::protocol {
namespace {

std::uint64_t read_offset(Reader& in, bool wide) { return wide ? in.u64() : in.u32(); }

PartStatus read_part_status(Reader& in) {
  const std::size_t count = in.u16();
  const ByteView bits = in.bytes((count + 7) / 8);
  PartStatus status{std::vector<bool>(count)};
  for (std::size_t i = 0; i < count; ++i) status.parts[i] = (bits[i / 8] >> i % 8 & 1) != 0;
  return status;
}

HashsetAnswer read_hashset_answer(Reader& in) {
  HashsetAnswer answer{.hash = in.file_hash()};
  for (int left = in.u16(); left > 0; --left) answer.hashset.push_back(in.digest<PartHash>());
  return answer;
}

RangeRequest read_range_request(Reader& in, bool wide) {
  RangeRequest request{in.file_hash(), std::vector<ByteRange>(3)};
  for (ByteRange& range : request.ranges) range.start = read_offset(in, wide);
  for (ByteRange& range : request.ranges) range.end = read_offset(in, wide);
  std::erase_if(request.ranges, [](ByteRange range) { return range.start == range.end; });
  return request;
}

RangeRequest read_long_range_request(Reader& in) {
  RangeRequest request{.hash = in.file_hash()};
  for (int left = in.u8(); left > 0; --left) {
    const std::uint64_t start = read_tag(in).number;
    request.ranges.push_back({start, read_tag(in).number + 1});
  }
  return request;
}

FileData read_file_data(Reader& in, bool wide) {
  FileData message{in.file_hash(), read_offset(in, wide)};
  const std::uint64_t end = read_offset(in, wide);
  message.data = in.rest();
  if (end <= message.start || end - message.start != message.data.size()) {
    throw DecodeError("the data is not as long as its range");
  }
  return message;
}

PackedFileData read_packed_data(Reader& in, bool wide) {
  return {in.file_hash(), read_offset(in, wide), in.u32(), in.rest()};
}

MultiRequest read_multi_request(Reader& in, bool with_size) {
  MultiRequest request{{in.file_hash(), with_size ? in.u64() : 0}};
  while (!in.at_end()) {
    switch (in.u8()) {
      case NameRequest::opcode: request.name = true; break;
      case StatusRequest::opcode: request.status = true; break;
      case AichRootRequest::opcode: request.aich_root = true; break;
      case emule_op::source_request: break;
      case emule_op::source_request_2: in.bytes(3); break;
      default:
        // Items have no length, so the rest is lost. Most likely it is the part status of an
        // extended request, and a downloader cannot go on without ours.
        request.status = true;
        return request;
    }
  }
  return request;
}

MultiAnswer read_multi_answer(Reader& in) {
  MultiAnswer answer{.hash = in.file_hash()};
  while (!in.at_end()) {
    switch (in.u8()) {
      case edonkey_op::name_answer: answer.name = in.text(); break;
      case edonkey_op::status_answer: answer.status = read_part_status(in); break;
      case emule_op::aich_root_answer: answer.aich_root = in.digest<AichHash>(); break;
      default: return answer;
    }
  }
  return answer;
}

AichRecoveryRequest read_recovery_request(Reader& in) {
  return {in.file_hash(), PartIndex{in.u16()}, in.digest<AichHash>()};
}

AichRecoveryAnswer read_recovery_answer(Reader& in) {
  if (in.remaining() == sizeof(FileHash)) return {{.hash = in.file_hash()}};
  AichRecoveryAnswer answer{read_recovery_request(in)};
  for (int left = in.u16(); left > 0; --left) {
    answer.nodes.push_back({in.u16(), in.digest<AichHash>()});
  }
  for (int left = in.at_end() ? 0 : in.u16(); left > 0; --left) {
    answer.wide_ids = true;
    answer.nodes.push_back({in.u32(), in.digest<AichHash>()});
  }
  return answer;
}

PeerMessage read_edonkey_message(Reader& in, const Packet& packet) {
  switch (packet.opcode) {
    case hello_op::hello: return read_hello(in, false);
    case hello_op::answer: return read_hello(in, true);
    case NameRequest::opcode: return NameRequest{in.file_hash()};
    case StatusRequest::opcode: return StatusRequest{in.file_hash()};
    case HashsetRequest::opcode: return HashsetRequest{in.file_hash()};
    // The oldest clients mean the file that they last asked about.
    case StartUpload::opcode: return StartUpload{in.at_end() ? FileHash{} : in.file_hash()};
    case EndOfDownload::opcode: return EndOfDownload{in.file_hash()};
    case CancelTransfer::opcode: return CancelTransfer{};
    case NoSuchFile::opcode: return NoSuchFile{in.file_hash()};
    case AcceptUpload::opcode: return AcceptUpload{};
    case OutOfParts::opcode: return OutOfParts{};
    case edonkey_op::range_request: return read_range_request(in, false);
    case edonkey_op::name_answer: return NameAnswer{in.file_hash(), in.text()};
    case edonkey_op::status_answer: return StatusAnswer{in.file_hash(), read_part_status(in)};
    case edonkey_op::hashset_answer: return read_hashset_answer(in);
    case edonkey_op::queue_rank: return QueueRank{in.u32(), false};
    case edonkey_op::file_data: return read_file_data(in, false);
    default: return UnknownMessage::of(packet);
  }
}

PeerMessage read_emule_message(Reader& in, const Packet& packet) {
  switch (packet.opcode) {
    case hello_op::mule_info:
    case hello_op::mule_info_answer:
      if (const auto info = read_mule_info(in, packet.opcode != hello_op::mule_info)) return *info;
      return UnknownMessage::of(packet);
    case AichRootRequest::opcode: return AichRootRequest{in.file_hash()};
    case AddressRequest::opcode: return AddressRequest{};
    case emule_op::address_answer: return AddressAnswer{in.address()};
    case emule_op::multi_request: return read_multi_request(in, false);
    case emule_op::multi_request_with_size: return read_multi_request(in, true);
    case emule_op::multi_answer: return read_multi_answer(in);
    case emule_op::range_request_64: return read_range_request(in, true);
    case emule_op::queue_rank: return QueueRank{in.u16(), true};
    case emule_op::file_data_64: return read_file_data(in, true);
    case emule_op::packed_data: return read_packed_data(in, false);
    case emule_op::packed_data_64: return read_packed_data(in, true);
    case emule_op::aich_root_answer: return AichRootAnswer{in.file_hash(), in.digest<AichHash>()};
    case emule_op::aich_recovery_request: return read_recovery_request(in);
    case emule_op::aich_recovery_answer: return read_recovery_answer(in);
    default: return UnknownMessage::of(packet);
  }
}

}  // namespace

PeerMessage decode_peer_message(const Packet& packet) {
  return read_body(packet, [&](Reader& in) -> PeerMessage {
    if (packet.family == Family::edonkey) return read_edonkey_message(in, packet);
    if (packet.family == Family::emule) return read_emule_message(in, packet);
    if (packet.opcode == amule_op::long_range_request) return read_long_range_request(in);
    return UnknownMessage::of(packet);
  });
}

}  // namespace paddock::protocol
