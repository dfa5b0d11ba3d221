#pragma once

#include <map>

#include "paddock/protocol/transfer/switchboard.hpp"
#include "paddock/protocol/transfer/upload/library.hpp"

namespace paddock::protocol {

/// Answers what downloaders ask about files: name, status, hashset and AICH.
class FileAnswers {
 public:
  /// Whether we are fetching that file from that peer.
  using IsSupplier = std::function<bool(const Peer&, const FileKey&)>;

  FileAnswers(Switchboard& board, Library& library, IsSupplier is_supplier)
      : board_(board), library_(library), is_supplier_(std::move(is_supplier)) {}

  /// Ignores messages of other kinds.
  void answer(const Peer& peer, const PeerMessage& message);
  void forget(const PeerKey& peer) { asked_.erase(peer); }

  /// The file that this peer means by `hash`, if it may have it. No hash means the last one.
  const SharedFile* find(const Peer& peer, const FileHash& hash) const;

 private:
  struct Asked {
    FileKey file;
    bool name_refused = false;
    bool recovering = false;
  };

  const SharedFile* look_up(const Peer& peer, const FileKey& file) const;
  const SharedFile* turn_to(const Peer& peer, const FileKey& file);
  void answer_name(const Peer& peer, const FileHash& hash);
  void answer_status(const Peer& peer, const FileHash& hash);
  void answer_all(const Peer& peer, const MultiRequest& request);
  void answer_recovery(const Peer& peer, const AichRecoveryRequest& request);

  Switchboard& board_;
  Library& library_;
  IsSupplier is_supplier_;
  std::map<PeerKey, Asked> asked_;
};

}  // namespace paddock::protocol
