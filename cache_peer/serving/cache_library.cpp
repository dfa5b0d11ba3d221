#include "paddock/cache_peer/serving/cache_library.hpp"

namespace paddock::cache_peer {

const SharedFile* CacheLibrary::find(const FileKey& file, protocol::Ipv4 asker) const {
  return access_.may_download(asker) ? inventory_.find_or_absent(file) : nullptr;
}

void CacheLibrary::read(const Read& read, std::function<void(protocol::Bytes)> done) {
  store_.read(read, std::move(done));
}

void CacheLibrary::read_aich(const FileKey& file, protocol::PartIndex part,
                             std::function<void(std::vector<protocol::AichNode>)> done) {
  store_.read_aich(file, part, std::move(done));
}

void CacheLibrary::on_use_changed(const FileKey& file, bool in_use) {
  inventory_.on_use_changed(file, in_use);
  if (!in_use) store_.close(file);
}

void CacheLibrary::on_asked_early(const protocol::PeerKey& client, const FileKey& file) {
  tell_index_if_it_reads(client,
                         runtime::AskedEarly{client, file, inventory_.find(file) != nullptr});
}

void CacheLibrary::on_refused(const protocol::PeerKey& client, const protocol::FileHash& hash) {
  tell_index_if_it_reads(client, runtime::Unserved{client, hash});
}

void CacheLibrary::tell_index_if_it_reads(const protocol::PeerKey& client,
                                          const runtime::FetchMessage& message) const {
  constexpr std::size_t most_unread = std::size_t{256} * 1024;
  if (!access_.is_cache(client) && index_.queued() < most_unread) index_.tell(message);
}

void CacheLibrary::on_unserved(const protocol::PeerKey& client) {
  if (access_.is_cache(client)) return;
  log_.provoked("{} cannot be served all that it wants, and gets the other sources",
                client.address.text());
  index_.tell(runtime::Unserved{client});
}

void CacheLibrary::on_sent(const protocol::PeerKey& to, const FileKey& file, const Sent& sent) {
  if (!access_.is_cache(to)) inventory_.on_uploaded(file, sent.new_bytes);
  accounts_.count_sent(to, file, sent);
}

}  // namespace paddock::cache_peer
