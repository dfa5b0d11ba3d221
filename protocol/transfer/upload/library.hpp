#pragma once

#include "paddock/protocol/transfer/peer.hpp"

namespace paddock::protocol {

class Deflater;

struct SharedFile {
  FileKey key;
  std::string name;
  Hashset hashset;
  std::optional<AichHash> aich_root;
  /// False while it is being fetched. Nothing of it is sent until then.
  bool complete = true;
  /// Packing its data is worth the work.
  bool compressible = false;
};

/// The files that a PeerNode uploads. `done` callbacks run later, on the node's thread, and never
/// after the node is gone.
class Library {
 public:
  struct Read {
    FileKey file;
    ByteRange range;
    /// The peer unpacks data, and the range is one that it asked for, whole.
    bool may_pack = false;
  };

  struct Sent {
    std::uint64_t file_bytes = 0;
    /// The same without those that are sent again after a stall or a broken link.
    std::uint64_t new_bytes = 0;
    /// After packing and framing.
    std::uint64_t wire_bytes = 0;
  };

  virtual ~Library() = default;

  /// Null if that address may not have the file. A size of 0 stands for any.
  virtual const SharedFile* find(const FileKey& file, Ipv4 asker) const = 0;

  /// Gives the frames that encode_range makes, or no bytes if the range cannot be read.
  virtual void read(const Read& read, std::function<void(Bytes)> done) = 0;

  /// Gives aich_recovery for the part, or no nodes.
  virtual void read_aich(const FileKey& file, PartIndex part,
                         std::function<void(std::vector<AichNode>)> done) = 0;

  /// The file's first downloader took a slot or a place in the queue, or its last one left.
  virtual void on_use_changed(const FileKey& /*file*/, bool /*in_use*/) {}
  /// Uploads::has_room has changed.
  virtual void on_room_changed(bool /*has_room*/) {}
  virtual void on_sent(const PeerKey& /*to*/, const FileKey& /*file*/, const Sent& /*sent*/) {}
};

/// The frames that carry `data`, which starts at `start`. With a deflater they are packed, if that
/// saves enough to be worth it.
Bytes encode_range(const FileHash& hash, std::uint64_t start, ByteView data, Deflater* deflater);

}  // namespace paddock::protocol
