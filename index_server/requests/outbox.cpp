#include "paddock/index_server/requests/outbox.hpp"

#include "paddock/protocol/obfuscation/datagram.hpp"
#include "paddock/protocol/server/datagrams.hpp"

namespace paddock::index_server {

void Outbox::send_sources(const Client& client, const FileHash& hash, std::vector<Source> sources) {
  protocol::FoundSources found{hash, std::move(sources), client.wants_user_hashes};
  if (client.link != nullptr) return client.link->send(encode(found));
  if (found.sources.empty()) return;
  for (const Bytes& datagram : encode(protocol::UdpFoundSources{{std::move(found)}})) {
    send_datagram(client.path, datagram);
  }
}

void Outbox::send_packed(const Client& client, Bytes frame) {
  // Packing has a fixed cost, and saves little on an answer that fits one IP packet anyway.
  constexpr std::size_t smallest_packed = 1400;

  if (client.features.zlib && frame.size() >= smallest_packed) {
    frame = protocol::pack_frame(std::move(frame), deflater_);
  }
  client.link->send(std::move(frame));
}

void Outbox::send_datagram(const ReturnPath& path, ByteView plain) const {
  if (!path.key) return send_datagram_(path, plain);
  send_datagram_(path, protocol::DatagramKey::from_server(*path.key).seal(plain, random_));
}

}  // namespace paddock::index_server
