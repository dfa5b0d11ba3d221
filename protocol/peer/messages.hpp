#pragma once

#include <variant>

#include "paddock/protocol/hash/aich.hpp"
#include "paddock/protocol/hash/ed2k_hash.hpp"
#include "paddock/protocol/peer/hello.hpp"

// What peers send each other over TCP.

namespace paddock::protocol {

/// Room for the longest range in one packet, and for the hashset of the largest file. Packed
/// frames are held to aMule's own limits.
inline constexpr FrameRules peer_frame_rules{Family::emule, 600'000, 50'000, 10};

/// The parts that a peer has, one flag for each of FileKey::wire_part_count(). Empty means all.
struct PartStatus {
  std::vector<bool> parts;

  bool has(PartIndex part) const { return parts.empty() || parts.at(to_index(part)); }
  bool fits(const FileKey& file) const {
    return parts.empty() || parts.size() == file.wire_part_count();
  }
  bool operator==(const PartStatus&) const = default;
};

/// A message whose body is one file hash.
template <Family MessageFamily, std::uint8_t Opcode>
struct HashMessage {
  static constexpr std::uint8_t opcode = Opcode;

  FileHash hash;

  bool operator==(const HashMessage&) const = default;
};

template <Family MessageFamily, std::uint8_t Opcode>
struct EmptyMessage {
  static constexpr std::uint8_t opcode = Opcode;

  bool operator==(const EmptyMessage&) const = default;
};

// From the downloader.

using NameRequest = HashMessage<Family::edonkey, 0x58>;
using StatusRequest = HashMessage<Family::edonkey, 0x4F>;
using HashsetRequest = HashMessage<Family::edonkey, 0x51>;
using StartUpload = HashMessage<Family::edonkey, 0x54>;
using EndOfDownload = HashMessage<Family::edonkey, 0x49>;
using AichRootRequest = HashMessage<Family::emule, 0x9E>;
using CancelTransfer = EmptyMessage<Family::edonkey, 0x56>;

/// Several questions about one file, in the form sent to a peer without extended requests.
struct MultiRequest {
  /// The size is 0 in the older form.
  FileKey file;
  bool name = false;
  bool status = false;
  bool aich_root = false;

  bool operator==(const MultiRequest&) const = default;
};

/// Clients send and accept no longer range.
inline constexpr std::uint64_t longest_range = 3 * block_size;

/// Up to three ranges, or more in aMule's long form. Clients repeat those still pending.
struct RangeRequest {
  FileHash hash;
  std::vector<ByteRange> ranges;

  bool operator==(const RangeRequest&) const = default;
};

struct AichRecoveryRequest {
  FileHash hash;
  PartIndex part{};
  AichHash root;

  bool operator==(const AichRecoveryRequest&) const = default;
};

// From the uploader.

using NoSuchFile = HashMessage<Family::edonkey, 0x48>;
using AcceptUpload = EmptyMessage<Family::edonkey, 0x55>;
/// The slot is over, and the downloader is queued again.
using OutOfParts = EmptyMessage<Family::edonkey, 0x57>;

struct NameAnswer {
  FileHash hash;
  std::string name;

  bool operator==(const NameAnswer&) const = default;
};

struct StatusAnswer {
  FileHash hash;
  PartStatus status;

  bool operator==(const StatusAnswer&) const = default;
};

struct HashsetAnswer {
  FileHash hash;
  Hashset hashset;

  bool operator==(const HashsetAnswer&) const = default;
};

struct MultiAnswer {
  FileHash hash;
  std::optional<std::string> name;
  std::optional<PartStatus> status;
  std::optional<AichHash> aich_root;

  bool operator==(const MultiAnswer&) const = default;
};

struct QueueRank {
  std::uint32_t rank = 0;
  /// The form for eMule-family peers, which holds 16 bits.
  bool emule = true;

  bool operator==(const QueueRank&) const = default;
};

/// `data` points into the packet.
struct FileData {
  FileHash hash;
  std::uint64_t start = 0;
  ByteView data;
};

/// The next slice of the one zlib stream that holds a requested range. It points into the packet.
struct PackedFileData {
  FileHash hash;
  std::uint64_t range_start = 0;
  std::uint32_t packed_size = 0;
  ByteView slice;
};

struct AichRootAnswer {
  FileHash hash;
  AichHash root;

  bool operator==(const AichRootAnswer&) const = default;
};

/// With no nodes it is a refusal.
struct AichRecoveryAnswer {
  AichRecoveryRequest request;
  std::vector<AichNode> nodes;
  /// The form for large files.
  bool wide_ids = false;

  bool operator==(const AichRecoveryAnswer&) const = default;
};

// From either.

using AddressRequest = EmptyMessage<Family::emule, 0x97>;

/// The asker's address, as the sender sees it.
struct AddressAnswer {
  Ipv4 address;

  bool operator==(const AddressAnswer&) const = default;
};

using PeerMessage =
    std::variant<UnknownMessage, Hello, MuleInfo, NameRequest, StatusRequest, HashsetRequest,
                 StartUpload, EndOfDownload, AichRootRequest, CancelTransfer, MultiRequest,
                 RangeRequest, AichRecoveryRequest, NoSuchFile, AcceptUpload, OutOfParts,
                 NameAnswer, StatusAnswer, HashsetAnswer, MultiAnswer, QueueRank, FileData,
                 PackedFileData, AichRootAnswer, AichRecoveryAnswer, AddressRequest, AddressAnswer>;

PeerMessage decode_peer_message(const Packet& packet);

template <Family MessageFamily, std::uint8_t Opcode>
Bytes encode(const HashMessage<MessageFamily, Opcode>& message) {
  return make_frame(MessageFamily, Opcode, [&](Writer& out) { out.digest(message.hash); });
}

template <Family MessageFamily, std::uint8_t Opcode>
Bytes encode(const EmptyMessage<MessageFamily, Opcode>&) {
  return make_frame(MessageFamily, Opcode);
}

Bytes encode(const MultiRequest& request);
/// One frame for every three ranges, in the 64-bit form where an offset needs it.
Bytes encode(const RangeRequest& request);
Bytes encode(const AichRecoveryRequest& request);
Bytes encode(const NameAnswer& answer);
Bytes encode(const StatusAnswer& answer);
Bytes encode(const HashsetAnswer& answer);
Bytes encode(const MultiAnswer& answer);
Bytes encode(const QueueRank& rank);
Bytes encode(const AichRootAnswer& answer);
Bytes encode(const AichRecoveryAnswer& answer);
Bytes encode(const AddressAnswer& answer);

/// Stock clients cut their data this fine, which is also the most that a broken link loses.
inline constexpr std::size_t data_per_packet = 10'240;

/// As many frames as the data needs.
Bytes encode(const FileData& data);
Bytes encode(const PackedFileData& data);

}  // namespace paddock::protocol
