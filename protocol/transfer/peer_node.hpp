#pragma once

#include "paddock/protocol/server/client_messages.hpp"
#include "paddock/protocol/transfer/download/downloads.hpp"
#include "paddock/protocol/transfer/upload/uploads.hpp"

namespace paddock::protocol {

/// A whole eD2k peer without I/O. Bytes and the time go in through the on_ methods and tick();
/// what it wants done comes out through the Network, the Library and the DownloadStore.
class PeerNode : private Switchboard::Listener {
 public:
  static constexpr Duration tick_period{100};

  struct Settings {
    UserHash user;
    /// Where it accepts links.
    std::uint16_t port = 0;
    /// Where it takes re-asks; 0 for nowhere.
    std::uint16_t udp_port = 0;
    std::string nick = "Paddock";
    UploadSettings uploads;
    DownloadSettings downloads;
    RandomSource random;
    /// Told why a link is closed for breaking the protocol.
    std::function<void(Ipv4, std::string_view cause)> on_fault;
  };

  PeerNode(const Settings& settings, Network& network, Library& library, DownloadStore& store,
           TimePoint now);

  /// The login that matches this node's hellos.
  Login login() const;
  /// Tells peers, in hellos, how the server knows us.
  void set_login(ClientId id, Endpoint server) { board_.set_login(id, server); }

  Uploads& uploads() { return uploads_; }
  const Uploads& uploads() const { return uploads_; }
  Downloads& downloads() { return downloads_; }
  const Downloads& downloads() const { return downloads_; }

  void on_accepted(LinkId link, Ipv4 remote, TimePoint now);
  /// The bytes are changed in place.
  void on_bytes(LinkId link, MutableByteView bytes, TimePoint now);
  void on_drained(LinkId link, TimePoint now);
  /// Call it while Network::backlog still works for the link.
  void on_closed(LinkId link, bool by_peer, TimePoint now);
  /// The server passed on another client's wish to be dialled.
  void on_callback_requested(const Source& requester, TimePoint now);
  /// `to` is our own address in the datagram. Returns the answer, or no bytes.
  Bytes on_datagram(Endpoint from, Ipv4 to, ByteView datagram, TimePoint now);
  /// Call it every tick_period.
  void tick(TimePoint now);

 private:
  void on_greeted(const Peer& peer) override;
  void on_message(const Peer& peer, const PeerMessage& message) override;
  void on_lost(const Peer& peer, bool orderly) override;
  void on_fault(Ipv4 address, std::string_view cause) override;

  std::function<void(Ipv4, std::string_view)> report_fault_;
  Switchboard board_;
  Downloads downloads_;
  Uploads uploads_;
};

}  // namespace paddock::protocol
