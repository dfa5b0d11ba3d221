#pragma once

#include "paddock/protocol/transfer/peer.hpp"

namespace paddock::protocol {

class Deflater;

/// How the downloaders of a file that is not complete are treated.
enum class Unfinished : std::uint8_t {
  /// They are told that there is no such file.
  withheld,
  /// They get each part once it is verified, and are woken for the next.
  fetching,
  /// Nobody is fetching it, but that may change. They are told that no part is here, since "no such
  /// file" would make them shun us for 45 minutes.
  absent
};

struct SharedFile {
  FileKey key;
  std::string name;
  Hashset hashset;
  std::optional<AichHash> aich_root;
  /// If false, `unfinished` and `verified` apply.
  bool complete = true;
  /// Packing its data is worth the work.
  bool compressible = false;
  Unfinished unfinished = Unfinished::withheld;
  /// One flag for each part. Those beyond its end are not verified.
  std::vector<bool> verified;

  bool is_fetching() const { return !complete && unfinished == Unfinished::fetching; }
  bool is_absent() const { return !complete && unfinished == Unfinished::absent; }

  /// Whether the part may be sent.
  bool has(PartIndex part) const;
  bool has(ByteRange range) const;
  bool has_any_part() const;
  /// What downloaders are told.
  PartStatus status() const;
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

  /// A client has asked for a file that is being fetched or absent.
  virtual void on_asked_early(const PeerKey& /*client*/, const FileKey& /*file*/) {}
  /// The client cannot be served all that it wants here, and needs other sources.
  virtual void on_unserved(const PeerKey& /*client*/) {}
  /// A client was told "no such file", or that there is no place for it.
  virtual void on_refused(const PeerKey& /*client*/, const FileHash& /*hash*/) {}
};

/// The frames that carry `data`, which starts at `start`. With a deflater they are packed, if that
/// saves enough to be worth it.
Bytes encode_range(const FileHash& hash, std::uint64_t start, ByteView data, Deflater* deflater);

}  // namespace paddock::protocol
