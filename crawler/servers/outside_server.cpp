#include "paddock/crawler/servers/outside_server.hpp"

#include <fmt/core.h>

namespace paddock::crawler {
namespace {

/// A server without large files cannot read a 64-bit filter. The true one is applied to its
/// results.
void narrow_filters(protocol::SearchExpression& expression) {
  if (auto* filter = std::get_if<protocol::NumberFilter>(&expression.node)) {
    filter->value = std::min<std::uint64_t>(filter->value, UINT32_MAX);
  } else if (auto* combination = std::get_if<protocol::Combination>(&expression.node)) {
    for (protocol::SearchExpression& operand : combination->operands) narrow_filters(operand);
  }
}

std::string_view describe_refusal(DiscardReason reason) {
  switch (reason) {
    case DiscardReason::source_ours: return "one of ours";
    case DiscardReason::source_filtered: return "blocked by the IP filter";
    default: return "not a public address";
  }
}

}  // namespace

std::string_view name_of(OutsideServer::State state) {
  constexpr std::array names{"logged_in", "udp", "connecting", "down", "refused"};
  return names.at(static_cast<std::size_t>(state));
}

OutsideServer::OutsideServer(CrawlerContext& context, ServerId id, const ServerChoice& choice)
    : context_(context),
      profile_(context, id, choice.listed),
      configured_(choice.configured),
      address_(Ipv4::parse(choice.listed.address.host)),
      next_resolve_at_(address_ ? TimePoint::max() : TimePoint()) {
  reconsider(configured_);
}

OutsideServer::State OutsideServer::state() const {
  if (is_logged_in()) return State::logged_in;
  if (answers_udp()) return State::udp;
  if (refused_) return State::refused;
  const bool trying =
      login_ ? login_->is_linked() || !is_introduced() : resolve_failures_.failures() == 0;
  return trying ? State::connecting : State::down;
}

bool OutsideServer::is_obfuscated() const {
  return is_logged_in() ? login_->is_obfuscated() : udp_ && udp_->is_obfuscated();
}

void OutsideServer::reconsider(bool configured) {
  configured_ = configured;
  if (!address_) return;
  const auto refusal = configured_ ? std::nullopt : context_.filter.refuse(*address_);
  if (std::exchange(refused_, refusal.has_value())) profile_.last_error.clear();
  if (refusal) {
    login_.reset();
    udp_.reset();
    return profile_.note_trouble(
        fmt::format("not contacted: {} is {}; to use it all the same, name it in crawler.servers",
                    address_->text(), describe_refusal(*refusal)));
  }
  const Endpoint endpoint{*address_, profile_.address.port};
  if (!login_) login_.emplace(profile_, endpoint);
  if (!context_.config.udp) udp_.reset();
  if (context_.config.udp && !udp_) udp_.emplace(profile_, endpoint);
}

void OutsideServer::advance() {
  // A name can move, but a login that still works is not given up for that.
  if (context_.now() >= next_resolve_at_ && !is_logged_in()) {
    next_resolve_at_ = TimePoint::max();
    context_.io.resolve(id(), profile_.address.host);
  }
  if (login_) login_->advance();
  if (udp_) udp_->advance();
  if (udp_ && udp_->is_silent() && state() == State::down && profile_.last_error.empty()) {
    profile_.note_trouble(std::string(UdpContact::silence));
  }
}

void OutsideServer::resolved(std::optional<Ipv4> address, std::string_view reason) {
  if (!address) {
    resolve_failures_.fail(context_.config, context_.now());
    next_resolve_at_ = resolve_failures_.next();
    return profile_.note_trouble(fmt::format("cannot find its address: {}", reason));
  }
  resolve_failures_.reset();
  next_resolve_at_ = context_.now() + context_.config.status_interval;
  if (address == address_) return;
  address_ = address;
  login_.reset();
  udp_.reset();
  reconsider(configured_);
}

std::optional<Answers> OutsideServer::receive_datagram(Endpoint from, ByteView bytes) {
  return udp_ ? udp_->receive(from, bytes) : std::nullopt;
}

double OutsideServer::searches_left() const {
  return searches_.left(context_.config.searches, context_.now());
}

double OutsideServer::lookups_left() const {
  return lookups_.left(context_.config.lookups, context_.now());
}

void OutsideServer::search(const SearchKey& key, const protocol::SearchExpression& expression) {
  searches_.spend(1, context_.config.searches, context_.now());
  profile_.searches_sent.add();
  // Servers give far more results over TCP, and say when there are none.
  const bool over_tcp = login_->is_prompt() || !answers_udp();
  protocol::SearchExpression sent = expression;
  if (!(over_tcp ? login_->takes_large_files() : udp_->takes_large_files())) narrow_filters(sent);
  if (over_tcp) return login_->search(key, sent);
  udp_->search(key, sent);
}

bool OutsideServer::is_answering(const SearchKey& key) const {
  return (login_ && login_->is_answering(key)) || (udp_ && udp_->is_answering(key));
}

void OutsideServer::note_results(const SearchKey& key) {
  if (udp_) udp_->note_results(key);
}

bool OutsideServer::can_ask_over_tcp(const protocol::FileKey& file) const {
  return is_logged_in() && (!file.is_large() || login_->takes_large_files());
}

bool OutsideServer::can_ask_for(const protocol::FileKey& file) const {
  return can_ask_over_tcp(file) || (udp_ && udp_->can_ask_for(file));
}

void OutsideServer::ask_for_sources(std::span<const protocol::FileKey> files) {
  lookups_.spend(static_cast<double>(files.size()), context_.config.lookups, context_.now());
  profile_.lookups_sent.add(files.size());
  std::vector<protocol::FileKey> over_udp;
  for (const protocol::FileKey& file : files) {
    if (can_ask_over_tcp(file)) {
      login_->ask_for_sources(file);
    } else {
      over_udp.push_back(file);
    }
  }
  if (!over_udp.empty()) udp_->ask_for_sources(over_udp);
}

}  // namespace paddock::crawler
