#include "paddock/index_server/requests/sessions/session.hpp"

#include "paddock/protocol/server/server_messages.hpp"
#include "paddock/runtime/ipc/handshake.hpp"
#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::index_server {
namespace {

constexpr std::uint32_t kibibyte = 1024;
constexpr protocol::FrameRules rules_before_login{.max_body = 4 * kibibyte,
                                                  .max_unpacked = 4 * kibibyte};
constexpr protocol::FrameRules rules_for_subscribers{.max_body = 512 * kibibyte,
                                                     .max_unpacked = 512 * kibibyte};

/// Above this much unsent, a client's further requests wait.
constexpr std::size_t congestion_mark = std::size_t{64} * kibibyte;
constexpr std::size_t most_unsent = std::size_t{1024} * kibibyte;
constexpr std::size_t most_unsent_to_ours = 64 * most_unsent;
/// While all connections together hold more than this, none may hold more than an ordinary packet.
constexpr std::size_t most_buffered_by_all = 128 * most_unsent;
constexpr std::size_t ordinary_buffer = std::size_t{32} * kibibyte;

constexpr Duration probation = std::chrono::seconds(3);
constexpr std::uint8_t most_malformed_packets = 50;

/// A turn is a few milliseconds of work, in units of about two microseconds.
constexpr std::size_t effort_per_turn = 2000;
/// Once all clients together have had that much, input larger than this waits for a later turn.
constexpr std::size_t small_input = 512;

std::size_t effort_of(const protocol::Packet& packet) {
  const bool is_search = packet.opcode == 0x16 || packet.opcode == 0x21;
  return (is_search ? 100 : 1) + packet.body.size() / 32;
}

std::string explain(Refusal refusal, Ipv4 address) {
  switch (refusal) {
    case Refusal::not_a_subscriber:
      return fmt::format("this server is for its operator's subscribers, and {} is not one",
                         address.text());
    case Refusal::filtered: return "the operator has barred your address";
    case Refusal::not_attached: return "the network has not reported your address as attached";
    case Refusal::detached: return "your address has changed hands; connect again";
    case Refusal::too_many_connections: return "there are too many connections from your address";
    case Refusal::reconnecting_too_fast: return "your address connects too often; wait a minute";
    default: return "this server is full";
  }
}

}  // namespace

Session::Session(SessionContext& context, Transport& transport, Ipv4 address, Ipv4 local_address)
    : context_(context),
      transport_(transport),
      address_(address),
      local_address_(local_address),
      refusal_(context_.filter.enter(address, context_.now())),
      is_counted_(!refusal_),
      tenancy_(context_.filter.tenancy(address)),
      channel_(protocol::Channel::accept_client(rules_before_login, context_.random)),
      last_progress_(context_.now()) {}

Session::~Session() { end(); }

void Session::end() {
  phase_ = Phase::closed;
  if (client_ != nullptr) context_.handler.log_out(*std::exchange(client_, nullptr));
  if (std::exchange(is_counted_, false)) context_.filter.leave(address_);
  context_.buffered_bytes -= std::exchange(buffered_bytes_, 0);
}

void Session::receive(protocol::MutableByteView bytes) {
  if (phase_ == Phase::closed) return;
  if (phase_ == Phase::logged_in && !channel_.is_mid_frame()) {
    last_progress_ = context_.now();
  }
  try {
    if (Bytes handshake = channel_.receive(bytes); !handshake.empty()) {
      transport_.write(std::move(handshake));
    }
  } catch (const protocol::DecodeError& error) {
    context_.counters.malformed_packets.add();
    return refuse(Refusal::bad_packet, error.what());
  }
  const bool can_wait = bytes.size() > small_input && !is_ours() &&
                        context_.turn_effort.at(context_.now()) >= effort_per_turn;
  can_wait ? end_turn() : resume();
}

void Session::resume() {
  if (phase_ == Phase::closed) return;
  is_gathering_output_ = true;
  try {
    read_packets();
  } catch (const protocol::DecodeError& error) {
    context_.counters.malformed_packets.add();
    refuse(Refusal::bad_packet, error.what());
  }
  is_gathering_output_ = false;
  if (phase_ != Phase::closed) end_turn();
}

void Session::end_turn() {
  if (channel_.has_unread()) channel_.keep_unread();
  flush();
  if (phase_ == Phase::closed) return;
  transport_.set_reading(!channel_.has_unread());
  const bool is_waiting = phase_ == Phase::checking_port || (is_congested() && !is_ours());
  if (channel_.has_unread() && !is_waiting) transport_.resume_soon();
}

void Session::read_packets() {
  for (std::size_t effort = 0; effort < effort_per_turn || !channel_.has_unread();) {
    if (phase_ == Phase::closed || phase_ == Phase::checking_port) return;
    // Our own processes are always heard, or a full pipe each way would stop both ends.
    if (channel_.has_unread() && is_congested() && !is_ours()) return;
    const auto packet = channel_.next();
    if (!packet) return;
    has_had_packet_ = true;
    effort += effort_of(*packet);
    context_.turn_effort.add(context_.now(), effort_of(*packet));
    handle(*packet);
  }
}

void Session::handle(const protocol::Packet& packet) {
  if (phase_ == Phase::before_login) return handle_before_login(packet);
  last_progress_ = context_.now();
  try {
    context_.handler.receive(*client_, packet);
  } catch (const protocol::DecodeError& error) {
    report_malformed(error.what());
  }
}

void Session::handle_before_login(const protocol::Packet& packet) {
  if (runtime::is_handshake_packet(packet)) return handle_handshake(packet);
  if (refusal_) return turn_away();
  protocol::ClientMessage message = protocol::decode_client_message(packet);
  auto* login = std::get_if<protocol::Login>(&message);
  if (login == nullptr) {
    return refuse(Refusal::no_login,
                  fmt::format("packet {:02X} came before the login", packet.opcode));
  }
  login_ = std::make_unique<protocol::Login>(std::move(*login));
  if (const auto role = handshake_ ? handshake_->proven_role() : std::nullopt) {
    return log_in(*role == runtime::Role::cache ? ClientKind::cache : ClientKind::crawler, true);
  }
  if (login_->port == 0 || !ClientId::of(address_).is_high()) {
    return log_in(ClientKind::subscriber, false);
  }
  phase_ = Phase::checking_port;
  transport_.check_port({address_, login_->port}, login_->user);
}

void Session::handle_handshake(const protocol::Packet& packet) {
  if (!handshake_) {
    handshake_ = std::make_unique<runtime::ProcessHandshake>(context_.secret, context_.random);
  }
  try {
    send(handshake_->receive(packet));
  } catch (const protocol::DecodeError& error) {
    return refuse(Refusal::wrong_secret, error.what());
  }
  if (!handshake_->proven_role()) return;
  refusal_.reset();
  if (std::exchange(is_counted_, false)) context_.filter.leave(address_);
}

void Session::finish_port_check(bool is_reachable) {
  if (phase_ != Phase::checking_port) return;
  log_in(ClientKind::subscriber, is_reachable);
  resume();
}

void Session::log_in(ClientKind kind, bool is_reachable) {
  const bool is_subscriber = kind == ClientKind::subscriber;
  if (!context_.handler.has_room()) refusal_ = Refusal::server_full;
  if (is_subscriber && !refusal_) {
    const bool has_changed_hands = context_.filter.tenancy(address_) != tenancy_;
    refusal_ = has_changed_hands ? Refusal::detached : context_.filter.bar_to(address_);
  }
  if (refusal_) return turn_away();

  phase_ = Phase::logged_in;
  last_progress_ = context_.now();
  channel_.set_rules(is_subscriber ? rules_for_subscribers : protocol::FrameRules());
  client_ =
      &context_.handler.log_in(*this, {kind, *login_, address_, local_address_, is_reachable});
  login_.reset();
  handshake_.reset();
}

/// The frame around it was sound, so the link can go on.
void Session::report_malformed(std::string_view cause) {
  if (++malformed_packets_ >= most_malformed_packets) {
    throw protocol::DecodeError(fmt::format("too many bad packets; the last: {}", cause));
  }
  context_.counters.malformed_packets.add();
  context_.log.provoked("ignoring a packet from {}: {}", address_.text(), cause);
  send(encode(protocol::ServerText{fmt::format("ERROR: {}", cause)}));
}

void Session::check_deadlines() {
  const runtime::IndexConfig& config = context_.config;
  const auto waited = context_.now() - last_progress_;
  if (phase_ == Phase::before_login) {
    if (refusal_ && waited >= probation) return turn_away();
    if (waited < config.login_timeout) return;
    refuse(Refusal::no_login,
           fmt::format("no login came within {}", runtime::format_duration(config.login_timeout)));
  } else if (phase_ == Phase::logged_in && waited >= config.stall_timeout && !is_ours()) {
    if (channel_.has_unread() && is_congested()) {
      refuse(Refusal::not_reading, "your client does not read its answers");
    } else if (channel_.is_mid_frame()) {
      refuse(Refusal::unfinished_packet,
             fmt::format("a packet was not finished within {}",
                         runtime::format_duration(config.stall_timeout)));
    }
  }
}

void Session::turn_away() {
  if (refusal_) refuse(*refusal_, explain(*refusal_, address_));
}

void Session::refuse(Refusal refusal, std::string_view reason) {
  if (phase_ == Phase::closed) return;
  context_.counters.refusals.add(refusal);
  context_.log.provoked("closing the link from {}: {}", address_.text(), reason);
  close(reason);
}

void Session::dismiss(std::string_view reason) {
  client_ = nullptr;
  if (phase_ != Phase::closed) close(reason);
}

void Session::close(std::string_view reason) {
  phase_ = Phase::closed;
  protocol::append(output_, encode(protocol::ServerText{fmt::format("ERROR: {}", reason)}));
  // What began like obfuscation and led to no packet was probably something else.
  Bytes last = std::exchange(output_, {});
  transport_.write(has_had_packet_ ? channel_.send(std::move(last)) : std::move(last));
  transport_.close();
}

void Session::send(Bytes frames) {
  if (phase_ == Phase::closed) return;
  if (output_.empty()) {
    output_ = std::move(frames);
  } else {
    protocol::append(output_, frames);
  }
  if (!is_gathering_output_) flush();
}

bool Session::is_congested() const {
  return transport_.queued() + output_.size() > congestion_mark;
}

void Session::flush() {
  if (!output_.empty()) transport_.write(channel_.send(std::exchange(output_, {})));
  if (transport_.queued() > (is_ours() ? most_unsent_to_ours : most_unsent)) {
    return refuse(Refusal::not_reading, "your client does not read its answers");
  }
  account_for_buffers();
}

void Session::account_for_buffers() {
  std::size_t& total = context_.buffered_bytes;
  total -= std::exchange(buffered_bytes_, channel_.held_bytes() + transport_.queued());
  total += buffered_bytes_;
  if (total > most_buffered_by_all && buffered_bytes_ > ordinary_buffer && !is_ours()) {
    refuse(Refusal::no_memory, "this server has no room for large packets at the moment");
  }
}

}  // namespace paddock::index_server
