#pragma once

#include "paddock/protocol/transfer/peer.hpp"

namespace paddock::protocol {

/// Where a PeerNode puts what it downloads. No method may call back into the node; `done` runs
/// later, on the node's thread, and never after the node is gone.
class DownloadStore {
 public:
  virtual ~DownloadStore() = default;

  /// The bytes are not checked yet.
  virtual void write(const FileKey& file, std::uint64_t offset, Bytes data) = 0;
  /// Hashes the part once all earlier writes are done.
  virtual void hash_part(const FileKey& file, PartIndex part,
                         std::function<void(PartHash)> done) = 0;
  /// While true, no more data is requested. Call Downloads::resume() when it turns false.
  virtual bool is_congested() const { return false; }

  /// Every part is verified, and the download is gone. This one may call the node.
  virtual void on_completed(const FileKey& file, const Hashset& hashset) = 0;

  // Keep these three to resume after a restart.
  virtual void on_hashset(const FileKey& /*file*/, const Hashset& /*hashset*/) {}
  virtual void on_part_verified(const FileKey& /*file*/, PartIndex /*part*/) {}
  virtual void on_asked_for_slot(const UserHash& /*source*/, int /*points*/) {}

  virtual void on_bad_part(const FileKey& /*file*/, PartIndex /*part*/, std::size_t /*senders*/) {}
  virtual void on_received(const PeerKey& /*from*/, const FileKey& /*file*/, ByteRange /*range*/) {}
};

}  // namespace paddock::protocol
