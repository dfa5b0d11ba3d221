#include "paddock/protocol/transfer/upload/file_answers.hpp"

#include "paddock/protocol/core/overloaded.hpp"

namespace paddock::protocol {

namespace {

/// The supplier of a withheld file is told that it is whole, and waits in the queue until it is.
PartStatus status_of(const SharedFile& file) {
  return file.unfinished == Unfinished::withheld ? PartStatus() : file.status();
}

}  // namespace

void FileAnswers::answer(const Peer& peer, const PeerMessage& message) {
  std::visit(Overloaded{
                 [&](const NameRequest& request) { answer_name(peer, request.hash); },
                 [&](const StatusRequest& request) { answer_status(peer, request.hash); },
                 [&](const MultiRequest& request) { answer_all(peer, request); },
                 [&](const AichRecoveryRequest& request) { answer_recovery(peer, request); },
                 [&](const HashsetRequest& request) {
                   const SharedFile* file = find(peer, request.hash);
                   if (file == nullptr || !is_hashset_of(file->key, file->hashset)) return;
                   board_.send(peer, encode(HashsetAnswer{request.hash, file->hashset}));
                 },
                 [&](const AichRootRequest& request) {
                   const SharedFile* file = find(peer, request.hash);
                   if (file == nullptr || !file->aich_root) return;
                   board_.send(peer, encode(AichRootAnswer{request.hash, *file->aich_root}));
                 },
                 [](const auto&) {},
             },
             message);
}

const SharedFile* FileAnswers::find(const Peer& peer, const FileHash& hash) const {
  const auto asked = asked_.find(peer.key);
  const bool means_last =
      asked != asked_.end() && (hash == FileHash{} || hash == asked->second.file.hash);
  return look_up(peer, means_last ? asked->second.file : FileKey{hash, 0});
}

const SharedFile* FileAnswers::look_up(const Peer& peer, const FileKey& file) const {
  const SharedFile* found = library_.find(file, peer.key.address);
  if (found == nullptr || (found->key.is_large() && !peer.features.large_files)) return nullptr;
  if (found->complete || found->unfinished != Unfinished::withheld) return found;
  // A client that we fetch from takes us for a source of that file. Told that we lack it, it would
  // shun us for 45 minutes; so it is let into the queue, to be served once the file is whole.
  return is_supplier_(peer, found->key) ? found : nullptr;
}

const SharedFile* FileAnswers::turn_to(const Peer& peer, const FileKey& file) {
  FileKey& asked = asked_[peer.key].file;
  asked = file;
  const SharedFile* found = look_up(peer, file);
  // The size tells the library which file is meant, should it leave.
  if (found != nullptr) asked = found->key;
  return found;
}

void FileAnswers::answer_name(const Peer& peer, const FileHash& hash) {
  const SharedFile* file = turn_to(peer, {hash, 0});
  // Stock clients stay silent about an unknown file, but silence makes a downloader shun us for
  // all files.
  asked_[peer.key].name_refused = file == nullptr;
  board_.send(peer,
              file != nullptr ? encode(NameAnswer{hash, file->name}) : encode(NoSuchFile{hash}));
}

void FileAnswers::answer_status(const Peer& peer, const FileHash& hash) {
  Asked& asked = asked_[peer.key];
  // A second refusal could hit the next file that the downloader has turned to.
  if (std::exchange(asked.name_refused, false) && asked.file.hash == hash) return;
  const SharedFile* file = turn_to(peer, {hash, 0});
  board_.send(peer, file != nullptr ? encode(StatusAnswer{hash, status_of(*file)})
                                    : encode(NoSuchFile{hash}));
}

void FileAnswers::answer_all(const Peer& peer, const MultiRequest& request) {
  const SharedFile* file = turn_to(peer, request.file);
  if (file == nullptr) return board_.send(peer, encode(NoSuchFile{request.file.hash}));
  MultiAnswer answer{.hash = request.file.hash};
  if (request.name) answer.name = file->name;
  if (request.status) answer.status = status_of(*file);
  if (request.aich_root) answer.aich_root = file->aich_root;
  board_.send(peer, encode(answer));
}

void FileAnswers::answer_recovery(const Peer& peer, const AichRecoveryRequest& request) {
  const SharedFile* file = find(peer, request.hash);
  const bool can_answer = file != nullptr && file->aich_root == request.root &&
                          to_index(request.part) < file->key.part_count();
  if (!can_answer || std::exchange(asked_[peer.key].recovering, true)) {
    return board_.send(peer, encode(AichRecoveryAnswer{request}));
  }
  library_.read_aich(
      file->key, request.part,
      [this, link = peer.link, request,
       wide_ids = file->key.is_large()](std::vector<AichNode> nodes) {
        const Peer* asker = board_.find(link);
        if (asker == nullptr) return;
        asked_[asker->key].recovering = false;
        board_.send(*asker, encode(AichRecoveryAnswer{request, std::move(nodes), wide_ids}));
      });
}

}  // namespace paddock::protocol
