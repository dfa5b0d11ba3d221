#include "paddock/cache_peer/publications/service/version_sender.hpp"

#include "paddock/runtime/text/timestamp.hpp"

namespace paddock::cache_peer {

std::optional<FileKey> VersionSender::find_whole(const protocol::FileHash& hash) const {
  const SharedFile* file = inventory_.find({hash, 0});
  return file != nullptr && file->complete ? std::optional(file->key) : std::nullopt;
}

WebAnswer VersionSender::answer(const IncomingRequest& request, const Served& served,
                                bool is_for_cache) {
  WebAnswer answer = answer_with_content(request, served);
  if (!answer.content) return answer;
  versions_.keep(served.version.file, "");
  answer.content->on_end = [this, file = served.version.file, to = request.address,
                            is_for_cache](std::uint64_t bytes) {
    versions_.release(file, "");
    counters_.sent_bytes.add(bytes);
    if (is_for_cache && bytes == file.size) counters_.copies_sent.add();
    if (!is_for_cache && access_.is_subscriber(to))
      meter_.count_sent(to, bytes, runtime::wall_clock());
  };
  return answer;
}

protocol::Bytes VersionSender::read(const FileKey& file, protocol::ByteRange range) {
  try {
    return store_.read(file, range);
  } catch (const DamagedFile& damage) {
    loop_.post(lifetime_.bind([this, file, cause = std::string(damage.what())] {
      if (!inventory_.has_whole(file)) return;
      log_.error("{}", cause);
      inventory_.give_up(file, RemovalReason::broken, loop_.now());
    }));
    throw;
  }
}

}  // namespace paddock::cache_peer
