#include "paddock/runtime/ed2k/server_link.hpp"

#include <fmt/core.h>

#include "paddock/runtime/net/resolve.hpp"
#include "paddock/runtime/system/process.hpp"

namespace paddock::runtime {

ServerLink::ServerLink(EventLoop& loop, Settings settings, Handlers handlers)
    : loop_(loop),
      settings_(std::move(settings)),
      handlers_(std::move(handlers)),
      retry_delay_(settings_.first_retry),
      deadline_(loop, [this] {
        const std::string reason = attempt_->hang_up_reason;
        lose(reason.empty() ? "the login timed out" : reason);
      }) {
  look_up();
}

protocol::ClientId ServerLink::id() const {
  return attempt_ ? attempt_->session.id() : protocol::ClientId{};
}

protocol::Endpoint ServerLink::server_endpoint() const {
  return is_logged_in() ? attempt_->connection.remote() : protocol::Endpoint{};
}

protocol::ServerFeatures ServerLink::features() const {
  return attempt_ ? attempt_->session.features() : protocol::ServerFeatures{};
}

std::size_t ServerLink::queued() const { return attempt_ ? attempt_->connection.queued() : 0; }

void ServerLink::send(protocol::Bytes frames) {
  if (!is_logged_in()) return;
  attempt_->session.send(std::move(frames));
  flush();
}

void ServerLink::offer(std::span<const protocol::FileRecord> files) {
  if (!is_logged_in()) return;
  attempt_->session.offer(files);
  flush();
}

void ServerLink::ask_for_sources(const protocol::FileKey& file) {
  if (is_logged_in() && attempt_->session.ask_for_sources(file)) flush();
}

void ServerLink::hang_up(std::string reason) {
  if (!attempt_ || !attempt_->hang_up_reason.empty()) return;
  attempt_->hang_up_reason = std::move(reason);
  attempt_->connection.pause_reading();
  deadline_.start_once({});
}

void ServerLink::look_up() {
  resolve(loop_, settings_.server.host,
          lifetime_.bind([this](std::optional<protocol::Ipv4> address, std::string_view reason) {
            if (address) return dial(*address);
            lose(fmt::format("cannot find {}: {}", settings_.server.host, reason));
          }));
}

void ServerLink::dial(protocol::Ipv4 address) {
  auto channel = settings_.obfuscate ? protocol::Channel::dial_server_obfuscated({}, system_random)
                                     : protocol::Channel::plain({});
  Attempt& attempt = attempt_.emplace(
      Attempt{TcpConnection::dial(loop_, {address, settings_.server.port}, settings_.from),
              protocol::ServerSession(settings_.login, std::move(channel))});
  attempt.connection.start({
      .on_data = [this](protocol::MutableByteView bytes) { receive(bytes); },
      .on_closed = [this](std::string_view reason) { lose(reason); },
      .on_connected = [this] { attempt_->connection.keep_alive(std::chrono::seconds(60)); },
  });
  if (settings_.role) {
    attempt.handshake.emplace(*settings_.secret, system_random, *settings_.role);
    attempt.session.send(attempt.handshake->hello());
  } else {
    attempt.session.log_in(loop_.now());
  }
  deadline_.start_once(protocol::ServerSession::login_timeout);
  flush();
}

void ServerLink::receive(protocol::MutableByteView bytes) {
  for (const protocol::ServerMessage& message : attempt_->session.receive(bytes)) {
    if (attempt_->hang_up_reason.empty()) handle(message);
  }
  flush();
}

void ServerLink::handle(const protocol::ServerMessage& message) {
  Attempt& attempt = *attempt_;
  const auto* text = std::get_if<protocol::ServerText>(&message);
  if (text != nullptr && text->text.starts_with("ERROR")) {
    attempt.server_error = protocol::truncate_utf8(text->text, 300);
  }

  if (attempt.handshake && !attempt.handshake->proven_role()) {
    if (attempt.session.is_logged_in()) throw protocol::DecodeError("this is not a Paddock index");
    const auto* control = std::get_if<protocol::UnknownMessage>(&message);
    if (control == nullptr || !is_handshake_packet(control->packet())) return;
    attempt.session.send(attempt.handshake->receive(control->packet()));
    if (attempt.handshake->proven_role()) attempt.session.log_in(loop_.now());
    return;
  }

  if (!attempt.logged_in_at && attempt.session.is_logged_in()) {
    attempt.logged_in_at = loop_.now();
    deadline_.stop();
    handlers_.on_logged_in();
  }
  handlers_.on_message(message);
}

void ServerLink::flush() { attempt_->connection.write(attempt_->session.take_output()); }

void ServerLink::lose(std::string_view reason) {
  std::string explained(reason);
  if (attempt_) {
    if (!attempt_->server_error.empty()) explained += fmt::format(" ({})", attempt_->server_error);
    if (attempt_->logged_in_at && loop_.now() - *attempt_->logged_in_at >= settings_.steady_after) {
      retry_delay_ = settings_.first_retry;
    }
  }
  attempt_.reset();
  deadline_.stop();
  retry_.start_once(retry_delay_);
  retry_delay_ = std::min(2 * retry_delay_, settings_.longest_retry);
  handlers_.on_lost(explained);
}

}  // namespace paddock::runtime
