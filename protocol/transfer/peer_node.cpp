#include "paddock/protocol/transfer/peer_node.hpp"

#include "paddock/protocol/obfuscation/datagram.hpp"
#include "paddock/protocol/peer/reask.hpp"

namespace paddock::protocol {
namespace {

Hello hello_for(const PeerNode::Settings& settings) {
  return {.user = settings.user,
          .port = settings.port,
          .nick = settings.nick,
          .features = {.emule = true,
                       .aich = true,
                       .compression = true,
                       .multipacket = true,
                       .large_files = true,
                       .udp_version = settings.udp_port != 0 ? reask_version : std::uint8_t{0},
                       .udp_port = settings.udp_port,
                       .crypt = {.supported = true}}};
}

}  // namespace

PeerNode::PeerNode(const Settings& settings, Network& network, Library& library,
                   DownloadStore& store, TimePoint now)
    : report_fault_(settings.on_fault),
      board_(hello_for(settings), settings.random, network, *this),
      downloads_(settings.downloads, board_, store),
      uploads_(settings.uploads, board_, library, [this](const Peer& peer, const FileKey& file) {
        return downloads_.is_supplier(peer, file);
      }) {
  board_.set_time(now);
}

Login PeerNode::login() const {
  const Hello& self = board_.self();
  return {self.user,
          self.port,
          self.nick,
          {.zlib = true,
           .compact_tags = true,
           .unicode = true,
           .large_files = true,
           .crypt = self.features.crypt}};
}

void PeerNode::on_accepted(LinkId link, Ipv4 remote, TimePoint now) {
  board_.set_time(now);
  board_.on_accepted(link, remote);
}

void PeerNode::on_bytes(LinkId link, MutableByteView bytes, TimePoint now) {
  board_.set_time(now);
  board_.on_bytes(link, bytes);
  board_.settle();
}

void PeerNode::on_drained(LinkId link, TimePoint now) {
  board_.set_time(now);
  if (const Peer* peer = board_.find(link)) uploads_.on_drained(*peer);
}

void PeerNode::on_closed(LinkId link, bool by_peer, TimePoint now) {
  board_.set_time(now);
  board_.on_closed(link, by_peer);
  board_.settle();
}

void PeerNode::on_callback_requested(const Source& requester, TimePoint now) {
  board_.set_time(now);
  if (requester.id.is_high()) board_.reach(requester);
}

Bytes PeerNode::on_datagram(Endpoint from, Ipv4 to, ByteView datagram, TimePoint now) {
  board_.set_time(now);
  const auto opened = DatagramKey::between_peers(board_.self().user, from.address).open(datagram);
  const auto hash = decode_reask(opened ? *opened : datagram);
  auto answer = hash ? uploads_.on_reask(from, *hash) : std::nullopt;
  if (!answer) return {};
  if (!opened) return std::move(answer->datagram);
  return DatagramKey::between_peers(answer->asker, to).seal(answer->datagram, board_.random());
}

void PeerNode::tick(TimePoint now) {
  board_.set_time(now);
  board_.tick();
  downloads_.tick();
  uploads_.tick();
  board_.settle();
}

void PeerNode::on_greeted(const Peer& peer) {
  downloads_.on_greeted(peer);
  uploads_.on_greeted(peer);
}

void PeerNode::on_message(const Peer& peer, const PeerMessage& message) {
  if (const auto* answer = std::get_if<StatusAnswer>(&message)) {
    if (uploads_.has_probed(peer, answer->hash)) downloads_.on_downloader_status(peer, *answer);
    // Stock clients send no status unasked, and would ban us if one were taken for an invitation.
    if (peer.is_paddock) downloads_.on_invitation(peer, *answer);
  }
  downloads_.on_message(peer, message);
  uploads_.on_message(peer, message);
}

void PeerNode::on_lost(const Peer& peer, bool orderly) {
  downloads_.on_lost(peer);
  uploads_.on_lost(peer, orderly);
}

void PeerNode::on_fault(Ipv4 address, std::string_view cause) {
  if (report_fault_) report_fault_(address, cause);
}

}  // namespace paddock::protocol
