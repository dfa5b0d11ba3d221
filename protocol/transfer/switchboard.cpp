#include "paddock/protocol/transfer/switchboard.hpp"

namespace paddock::protocol {
namespace {

Source source_behind(const Hello& hello, Ipv4 remote) {
  const bool has_low_id = hello.id.value != 0 && !hello.id.is_high();
  // An address that ends in .0 has no HighID, and its number may be another client's LowID.
  const ClientId by_address = ClientId::of(remote).is_high() ? ClientId::of(remote) : ClientId{};
  return {has_low_id ? hello.id : by_address, hello.port, hello.features.crypt, hello.user};
}

}  // namespace

Switchboard::Switchboard(Hello self, RandomSource random, Network& network, Listener& listener)
    : self_(std::move(self)), random_(std::move(random)), network_(network), listener_(listener) {}

void Switchboard::set_login(ClientId id, Endpoint server) {
  self_.id = id;
  self_.server = server;
}

void Switchboard::on_accepted(LinkId id, Ipv4 remote) {
  links_.emplace(id, Link{.channel = Channel::accept_peer(peer_frame_rules, self_.user, random_),
                          .remote = remote,
                          .deadline = now_ + hello_timeout});
}

void Switchboard::reach(const Source& source) {
  if (source.id.value == 0 || is_reaching(source)) return;
  if (!source.id.is_high() && !network_.request_callback_from(source)) return;
  attempts_[SourceKey::of(source)] = {now_ + hello_timeout, source.user};
  if (!source.id.is_high()) return;

  const bool obfuscate = source.user && (source.crypt.requested || source.crypt.required);
  Channel channel = obfuscate
                        ? Channel::dial_peer_obfuscated(peer_frame_rules, *source.user, random_)
                        : Channel::plain(peer_frame_rules);
  const LinkId id = network_.dial(source.endpoint());
  Link& link =
      links_
          .emplace(id, Link{std::move(channel), source.id.address(), source, now_ + hello_timeout})
          .first->second;
  write(id, link, link.channel.send(encode(self_)));
}

void Switchboard::on_bytes(LinkId id, MutableByteView bytes) {
  Link& link = links_.at(id);
  if (link.peer) link.peer->last_heard = now_;
  if (!link.channel.is_mid_frame()) link.last_packet = now_;
  try {
    write(id, link, link.channel.receive(bytes));
    while (!link.doomed) {
      const auto packet = link.channel.next();
      if (!packet) break;
      // A packet that trickles in for ever keeps no link open.
      link.last_packet = now_;
      if (link.peer) link.deadline = now_ + idle_timeout;
      handle(id, link, decode_peer_message(*packet));
    }
  } catch (const DecodeError& error) {
    fault(id, link, error.what());
  }
  count_held(id, link);
  if (held_ > most_held) shed_hoarders();
}

void Switchboard::count_held(LinkId id, Link& link) {
  if (link.unread > 0) link.unread = std::min(link.unread, network_.queued(id));
  held_ -= std::exchange(link.held, link.channel.held_bytes() + link.unread);
  held_ += link.held;
}

/// Those go that have held the most for longest, which spares a source in the middle of a packet.
void Switchboard::shed_hoarders() {
  std::vector<std::pair<double, LinkId>> hoarders;
  for (auto& [id, link] : links_) {
    count_held(id, link);
    if (link.held == 0) continue;
    const std::chrono::duration<double> age = now_ - link.last_packet;
    hoarders.emplace_back(static_cast<double>(link.held) * (1 + age.count()), id);
  }
  std::ranges::sort(hoarders, std::greater());
  // Well below the limit, so that all links are not gone through for each packet.
  std::size_t left = held_;
  for (auto at = hoarders.begin(); at != hoarders.end() && left > most_held / 4 * 3; ++at) {
    Link& link = links_.at(at->second);
    left -= link.held;
    if (!link.doomed)
      fault(at->second, link, "there is no room for its unfinished packet or unread answers");
  }
}

void Switchboard::count_message(Link& link, const PeerMessage& message) const {
  if (std::holds_alternative<FileData>(message) ||
      std::holds_alternative<PackedFileData>(message) ||
      std::holds_alternative<RangeRequest>(message)) {
    return;
  }
  if (now_ >= link.second_end) {
    link.second_end = now_ + std::chrono::seconds(1);
    link.messages_in_second = 0;
  }
  if (++link.messages_in_second > most_messages_a_second) throw DecodeError("it floods the link");
}

void Switchboard::handle(LinkId id, Link& link, const PeerMessage& message) {
  count_message(link, message);
  if (const auto* hello = std::get_if<Hello>(&message)) {
    if (!link.peer) greet(id, link, *hello);
  } else if (const auto* info = std::get_if<MuleInfo>(&message)) {
    // aMule may send this ahead of its hello answer.
    if (!info->is_answer) write(id, link, link.channel.send(encode(MuleInfo{true, true})));
    if (!link.peer) return;
    link.peer->features.emule = true;
    link.peer->features.compression = info->compression;
  } else if (std::holds_alternative<UnknownMessage>(message)) {
    return;
  } else if (!link.peer) {
    throw DecodeError("a request came before the hello");
  } else if (std::holds_alternative<AddressRequest>(message)) {
    send(*link.peer, encode(AddressAnswer{link.remote}));
  } else {
    listener_.on_message(*link.peer, message);
  }
}

void Switchboard::greet(LinkId id, Link& link, const Hello& hello) {
  if (!hello.is_answer) {
    Hello answer = self_;
    answer.is_answer = true;
    write(id, link, link.channel.send(encode(answer)));
  }
  Peer peer{{link.remote, hello.port, hello.user},
            source_behind(hello, link.remote),
            hello.features,
            id,
            now_};
  if (link.dialled) {
    peer.source.id = link.dialled->id;
    peer.source.port = link.dialled->port;
  } else if (peer.source.id.value != 0 && !peer.source.id.is_high()) {
    peer.source.id = low_id_known_for(hello);
  }
  if (const auto old = by_peer_.find(peer.key); old != by_peer_.end()) {
    const LinkId replaced = old->second;
    close(replaced);
    remove(replaced);
  }
  by_peer_[peer.key] = id;
  by_source_[SourceKey::of(peer.source)] = id;
  peer.was_called = attempts_.erase(SourceKey::of(peer.source)) > 0 || link.dialled;
  peer.is_paddock = hello.nick.starts_with("Paddock");
  link.deadline = now_ + idle_timeout;
  listener_.on_greeted(link.peer.emplace(peer));
}

/// Our server may have named a client of another server by a LowID of its own. That client knows
/// nothing of it, when it answers our call or when it comes again with a slot.
ClientId Switchboard::low_id_known_for(const Hello& hello) {
  const std::pair key(hello.user, hello.id);
  const TimePoint expiry = now_ + std::chrono::hours(2);
  for (const auto& [source, attempt] : attempts_) {
    if (source.id.is_high()) break;
    if (attempt.user != hello.user) continue;
    if (source.id == hello.id) {
      aliases_.erase(key);
      break;
    }
    aliases_[key] = {source.id, expiry};
  }
  const auto alias = aliases_.find(key);
  if (alias == aliases_.end()) return hello.id;
  alias->second.expiry = expiry;
  return alias->second.id;
}

void Switchboard::on_closed(LinkId id, bool by_peer) {
  const bool orderly = by_peer && network_.backlog(id).undelivered == 0;
  if (const Link link = remove(id); link.peer) listener_.on_lost(*link.peer, orderly);
}

void Switchboard::tick() {
  std::erase_if(attempts_, [&](const auto& attempt) { return now_ >= attempt.second.deadline; });
  std::erase_if(aliases_, [&](const auto& alias) { return now_ >= alias.second.expiry; });
  for (auto& [id, link] : links_) {
    if (now_ < link.deadline) continue;
    // A link that only carries data away is not idle.
    const std::uint64_t delivered = link.written - network_.backlog(id).undelivered;
    if (link.peer && std::exchange(link.delivered_at_last_look, delivered) != delivered) {
      link.deadline = now_ + idle_timeout;
    } else if (!link.doomed && !link.peer && !link.dialled) {
      fault(id, link, "it has not said hello in time");
    } else if (!link.doomed && link.channel.is_mid_frame()) {
      fault(id, link, "it has not finished a packet in time");
    } else {
      doom(id);
    }
  }
}

void Switchboard::settle() {
  while (!doomed_.empty()) {
    for (const LinkId id : std::exchange(doomed_, {})) {
      if (!links_.contains(id)) continue;
      close(id);
      if (const Link link = remove(id); link.peer) listener_.on_lost(*link.peer, false);
    }
  }
}

const Peer* Switchboard::find(LinkId id) const {
  const auto found = links_.find(id);
  return found != links_.end() && found->second.peer && !found->second.doomed ? &*found->second.peer
                                                                              : nullptr;
}

const Peer* Switchboard::find(const PeerKey& key) const {
  const auto found = by_peer_.find(key);
  return found == by_peer_.end() ? nullptr : find(found->second);
}

const Peer* Switchboard::find(SourceKey source) const {
  const auto found = by_source_.find(source);
  return found == by_source_.end() ? nullptr : find(found->second);
}

void Switchboard::send(const Peer& peer, Bytes frames) {
  Link& link = links_.at(peer.link);
  write(peer.link, link, link.channel.send(std::move(frames)));
}

void Switchboard::write(LinkId id, Link& link, Bytes bytes) {
  if (bytes.empty() || link.doomed) return;
  const std::size_t queued = network_.queued(id);
  if (queued > most_queued) return fault(id, link, "it asks but does not read");
  link.unread = queued > 0 ? link.unread + bytes.size() : 0;
  link.written += bytes.size();
  network_.send(id, std::move(bytes));
}

/// Answers that it has not read would otherwise stay in memory, uncounted, while the link lingers.
void Switchboard::close(LinkId id) {
  Link& link = links_.at(id);
  count_held(id, link);
  link.unread > 0 ? network_.abort(id) : network_.close(id);
}

void Switchboard::fault(LinkId id, Link& link, std::string_view cause) {
  listener_.on_fault(link.remote, cause);
  doom(id);
}

void Switchboard::doom(LinkId id) {
  if (!std::exchange(links_.at(id).doomed, true)) doomed_.push_back(id);
}

Switchboard::Link Switchboard::remove(LinkId id) {
  Link link = std::move(links_.extract(id).mapped());
  held_ -= link.held;
  if (link.peer) {
    by_peer_.erase(link.peer->key);
    const auto by_source = by_source_.find(SourceKey::of(link.peer->source));
    if (by_source != by_source_.end() && by_source->second == id) by_source_.erase(by_source);
  } else if (link.dialled) {
    attempts_.erase(SourceKey::of(*link.dialled));
  }
  return link;
}

}  // namespace paddock::protocol
