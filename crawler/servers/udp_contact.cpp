#include "paddock/crawler/servers/udp_contact.hpp"

#include "paddock/protocol/core/overloaded.hpp"
#include "paddock/protocol/obfuscation/datagram.hpp"

namespace paddock::crawler {
namespace {

using protocol::DatagramKey;

/// Each result is tried on every one of these, so they must be few.
constexpr std::size_t most_open_udp_searches = 64;

protocol::UdpSearch::Form search_form_for(const protocol::UdpFeatures& features) {
  using Form = protocol::UdpSearch::Form;
  if (!features.second_search) return Form::first;
  return features.large_files ? Form::third : Form::second;
}

/// Stock clients keep a request under 512 bytes, and servers need not read further.
std::size_t files_that_fit(std::span<const protocol::FileKey> files,
                           const protocol::UdpFeatures& features) {
  if (!features.many_files_per_request) return 1;
  std::size_t count = 0;
  for (std::size_t bytes = 0; count < files.size(); ++count) {
    bytes += sizeof(protocol::FileHash);
    if (features.sources_with_sizes) bytes += files[count].is_large() ? 12U : 4U;
    if (bytes > 500) break;
  }
  return count;
}

}  // namespace

UdpContact::UdpContact(ServerProfile& server, Endpoint tcp_endpoint)
    : server_(server),
      context_(server.context),
      tcp_endpoint_(tcp_endpoint),
      started_at_(context_.now()) {}

bool UdpContact::is_introduced() const {
  return is_usable() || context_.now() >= started_at_ + introduction;
}

void UdpContact::advance() {
  const TimePoint now = context_.now();
  while (!searches_.empty() && now >= searches_.front().sent_at + results_accepted_for) {
    searches_.pop_front();
  }
  if (now < next_status_at_) return;
  if (status_ && misses_.failures() >= most_misses) status_.reset();
  ask_for_status();
}

void UdpContact::ask_for_status() {
  // A key stops working when our public address changes, so one that was not renewed is given up.
  if (key_challenge_) key_.reset();
  key_challenge_.reset();
  challenge_ = 0x55AA0000U | (random_number() & UINT16_MAX);
  send_to_port(tcp_endpoint_.port + protocol::udp_port_offset,
               encode(protocol::UdpStatusRequest{*challenge_}));
  if (server_.obfuscates_udp && context_.config.obfuscation) ask_for_key();
  misses_.fail(context_.config, context_.now());
  next_status_at_ = misses_.next();
}

void UdpContact::ask_for_key() {
  // Its first byte must not look like the start of a plain datagram.
  key_challenge_ = (random_number() & ~0x80U) | 1;
  Bytes padding(8 + random_number() % 7);
  context_.random(padding);
  send_to_port(tcp_endpoint_.port + protocol::obfuscated_udp_port_offset,
               protocol::Writer().u32(*key_challenge_).bytes(padding).take());
  if (!status_) usable_from_ = context_.now() + context_.config.patience;
}

bool UdpContact::is_own_port(std::uint16_t port) const {
  return port == tcp_endpoint_.port + protocol::udp_port_offset ||
         port == tcp_endpoint_.port + protocol::obfuscated_udp_port_offset ||
         (key_ && port == key_->port);
}

std::optional<Answers> UdpContact::receive(Endpoint from, ByteView bytes) {
  if (from.address != tcp_endpoint_.address || !is_own_port(from.port)) return std::nullopt;
  if (flood_.is_flooded(context_.now())) {
    context_.counters.drops.add(DiscardReason::flood);
    return Answers{};
  }
  flood_.count(FloodGuard::packet_cost + bytes.size(), context_.now());

  std::optional<Bytes> opened;
  if (key_challenge_) opened = DatagramKey::from_server(*key_challenge_).open(bytes);
  const bool sealed_with_challenge = opened.has_value();
  if (!opened && key_) opened = DatagramKey::from_server(key_->value).open(bytes);
  try {
    return handle(protocol::decode_udp_answer(opened ? ByteView(*opened) : bytes),
                  sealed_with_challenge);
  } catch (const protocol::DecodeError&) {
    context_.counters.drops.add(DiscardReason::malformed);
    return Answers{};
  }
}

Answers UdpContact::handle(protocol::UdpAnswer answer, bool sealed_with_challenge) {
  Answers answers;
  const auto& drops = context_.counters.drops;
  std::visit(protocol::Overloaded{
                 [&](protocol::UdpStatus& status) { take_status(status, sealed_with_challenge); },
                 [&](protocol::UdpDescription& description) { server_.set_name(description.name); },
                 [&](protocol::UdpFoundSources& found) {
                   if (found.damaged) drops.add(DiscardReason::malformed);
                   answers.sources = std::move(found.files);
                 },
                 [&](protocol::UdpSearchResults& found) {
                   drops.add(DiscardReason::result_damaged, found.damaged);
                   Results results{.files = std::move(found.files)};
                   for (const SentSearch& search : searches_)
                     results.searches.push_back(search.key);
                   answers.results.push_back(std::move(results));
                 },
                 [&](protocol::UnknownMessage&) { drops.add(DiscardReason::unexpected); },
             },
             answer);
  return answers;
}

void UdpContact::take_status(const protocol::UdpStatus& status, bool sealed_with_challenge) {
  auto& challenge = sealed_with_challenge ? key_challenge_ : challenge_;
  if (challenge != status.challenge)
    return context_.counters.drops.add(DiscardReason::wrong_challenge);
  challenge.reset();
  misses_.reset();
  next_status_at_ = context_.now() + context_.config.status_interval;
  server_.users = status.users;
  server_.files = status.files;
  if (status.features.tcp_obfuscation && status.obfuscated_tcp_port != 0) {
    server_.obfuscated_tcp_port = status.obfuscated_tcp_port;
  }

  if (sealed_with_challenge) {
    key_.reset();
    if (status.obfuscated_udp_port != 0) key_ = Key{status.udp_key, status.obfuscated_udp_port};
    usable_from_ = context_.now();
  } else if (status.features.udp_obfuscation && !server_.obfuscates_udp) {
    server_.obfuscates_udp = true;
    if (context_.config.obfuscation) ask_for_key();
  }

  const bool is_first = !status_;
  // A server may say less in the clear than it did under cover.
  if (is_first || sealed_with_challenge || !key_) status_ = status;
  if (!is_first) return;
  if (server_.last_error == silence) server_.last_error.clear();
  server_.report("it answers over UDP");
  if (server_.name.empty()) {
    send(encode(
        protocol::UdpDescriptionRequest{random_number() << 16 | protocol::description_mark}));
  }
}

bool UdpContact::can_ask_for(const protocol::FileKey& file) const {
  return is_usable() &&
         (!file.is_large() || (takes_large_files() && status_->features.sources_with_sizes));
}

void UdpContact::ask_for_sources(std::span<const protocol::FileKey> files) {
  while (!files.empty()) {
    const auto batch = files.first(files_that_fit(files, status_->features));
    send(encode(protocol::UdpGetSources{{batch.begin(), batch.end()},
                                        status_->features.sources_with_sizes}));
    for (std::size_t i = 0; i < batch.size(); ++i) flood_.expect_sources(context_.now());
    files = files.subspan(batch.size());
  }
}

void UdpContact::search(const SearchKey& key, const protocol::SearchExpression& expression) {
  if (searches_.size() == most_open_udp_searches) searches_.pop_front();
  std::erase_if(searches_, [&](const SentSearch& earlier) { return earlier.key == key; });
  searches_.push_back({key, context_.now(), context_.now() + context_.config.patience});
  flood_.expect_results(context_.now());
  send(encode(protocol::UdpSearch{expression, search_form_for(status_->features), true}));
}

bool UdpContact::is_answering(const SearchKey& key) const {
  const auto found = std::ranges::find(searches_, key, &SentSearch::key);
  return found != searches_.end() && context_.now() < found->awaited_until;
}

void UdpContact::note_results(const SearchKey& key) {
  const auto found = std::ranges::find(searches_, key, &SentSearch::key);
  if (found == searches_.end()) return;
  found->awaited_until =
      std::min(found->sent_at + context_.config.patience, context_.now() + results_gap);
}

std::uint32_t UdpContact::random_number() const {
  std::array<std::uint8_t, 4> bytes{};
  context_.random(bytes);
  return std::bit_cast<std::uint32_t>(bytes);
}

void UdpContact::send(ByteView plain) {
  if (!is_obfuscated()) return send_to_port(tcp_endpoint_.port + protocol::udp_port_offset, plain);
  send_to_port(key_->port, DatagramKey::to_server(key_->value).seal(plain, context_.random));
}

void UdpContact::send_to_port(unsigned port, ByteView bytes) {
  if (port > UINT16_MAX || !context_.io.send_datagram(
                               {tcp_endpoint_.address, static_cast<std::uint16_t>(port)}, bytes)) {
    context_.counters.datagrams_unsent.add();
  }
}

}  // namespace paddock::crawler
