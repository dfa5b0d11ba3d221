#pragma once

#include <map>

#include "paddock/protocol/transfer/peer.hpp"
#include "paddock/protocol/wire/channel.hpp"

namespace paddock::protocol {

/// Turns links into peers: dials and call-backs, obfuscation, framing and hellos. As in eMule, a
/// peer has one link, which carries both directions, and a new link replaces the old.
class Switchboard {
 public:
  static constexpr Duration hello_timeout = std::chrono::seconds(20);
  static constexpr Duration idle_timeout = std::chrono::minutes(5);
  /// Several times what a slot keeps queued. Only a peer that asks and never reads gets here.
  static constexpr std::size_t most_queued = std::size_t{4} << 20;
  /// For the unfinished packets and unread answers of all links together.
  static constexpr std::size_t most_held = std::size_t{32} << 20;
  /// Data and requests for it do not count.
  static constexpr std::size_t most_messages_a_second = 2000;

  class Listener {
   public:
    virtual ~Listener() = default;

    /// Also when this link replaces another, for which no on_lost comes.
    virtual void on_greeted(const Peer& peer) = 0;
    /// A DecodeError from here counts as the peer's fault.
    virtual void on_message(const Peer& peer, const PeerMessage& message) = 0;
    /// `orderly`: the peer closed the link itself, having taken all that was sent.
    virtual void on_lost(const Peer& peer, bool orderly) = 0;
    /// The link is being closed for breaking the protocol.
    virtual void on_fault(Ipv4 address, std::string_view cause) = 0;
  };

  Switchboard(Hello self, RandomSource random, Network& network, Listener& listener);

  TimePoint now() const { return now_; }
  void set_time(TimePoint now) { now_ = now; }
  const Hello& self() const { return self_; }
  const RandomSource& random() const { return random_; }
  void set_login(ClientId id, Endpoint server);

  void on_accepted(LinkId id, Ipv4 remote);
  void on_bytes(LinkId id, MutableByteView bytes);
  void on_closed(LinkId id, bool by_peer);
  void tick();
  /// Closes the links that were hung up on, and tells the listener.
  void settle();

  /// Opens a new link to `source`, even if there is one, unless that is under way already.
  void reach(const Source& source);
  /// False once the attempt has ended, either way.
  bool is_reaching(const Source& source) const { return attempts_.contains(SourceKey::of(source)); }

  // The pointers last until the next input or settle().
  const Peer* find(const PeerKey& key) const;
  const Peer* find(SourceKey source) const;
  const Peer* find(LinkId id) const;

  void send(const Peer& peer, Bytes frames);
  /// Takes effect in settle(), so that the caller is not interrupted.
  void hang_up(const Peer& peer) { doom(peer.link); }

  void pace(const Peer& peer, std::uint32_t rate) { network_.pace(peer.link, rate); }
  void limit_unsent(const Peer& peer, std::size_t bytes) {
    network_.limit_unsent(peer.link, bytes);
  }
  std::size_t queued(const Peer& peer) const { return network_.queued(peer.link); }
  Backlog backlog(const Peer& peer) const { return network_.backlog(peer.link); }
  /// Bytes written to the peer's link in all.
  std::uint64_t written(const Peer& peer) const { return links_.at(peer.link).written; }

 private:
  struct Link {
    Channel channel;
    Ipv4 remote;
    std::optional<Source> dialled;
    TimePoint deadline;
    std::optional<Peer> peer;
    std::uint64_t written = 0;
    std::uint64_t delivered_at_last_look = 0;
    TimePoint second_end;
    std::size_t messages_in_second = 0;
    /// What was written while earlier bytes still waited. File data never is.
    std::size_t unread = 0;
    /// Its share of held_.
    std::size_t held = 0;
    TimePoint last_packet;
    bool doomed = false;
  };

  struct Attempt {
    TimePoint deadline;
    std::optional<UserHash> user;
  };

  struct Alias {
    ClientId id;
    TimePoint expiry;
  };

  ClientId low_id_known_for(const Hello& hello);
  void write(LinkId id, Link& link, Bytes bytes);
  void count_message(Link& link, const PeerMessage& message) const;
  void handle(LinkId id, Link& link, const PeerMessage& message);
  void greet(LinkId id, Link& link, const Hello& hello);
  void count_held(LinkId id, Link& link);
  void shed_hoarders();
  void close(LinkId id);
  void fault(LinkId id, Link& link, std::string_view cause);
  void doom(LinkId id);
  Link remove(LinkId id);

  Hello self_;
  RandomSource random_;
  Network& network_;
  Listener& listener_;
  TimePoint now_;
  std::map<LinkId, Link> links_;
  std::map<PeerKey, LinkId> by_peer_;
  std::map<SourceKey, LinkId> by_source_;
  /// Dials and call-backs under way.
  std::map<SourceKey, Attempt> attempts_;
  /// By the user and the LowID of its hello.
  std::map<std::pair<UserHash, ClientId>, Alias> aliases_;
  std::vector<LinkId> doomed_;
  std::size_t held_ = 0;
};

}  // namespace paddock::protocol
