#include "paddock/crawler/servers/tcp_login.hpp"

#include <fmt/core.h>

#include "paddock/protocol/core/overloaded.hpp"

namespace paddock::crawler {
namespace {

/// Twice what a stock client will unpack.
constexpr protocol::FrameRules outside_frames{.max_body = 500'000, .max_unpacked = 500'000};

std::size_t weight_of(const std::vector<protocol::FileRecord>& files) {
  std::size_t bytes = 0;
  for (const protocol::FileRecord& record : files) bytes += 40 + record.name.size();
  return bytes;
}

}  // namespace

TcpLogin::TcpLogin(ServerProfile& server, Endpoint endpoint)
    : server_(server),
      context_(server.context),
      endpoint_(endpoint),
      user_(protocol::make_user_hash(context_.random)) {}

TcpLogin::~TcpLogin() {
  if (link_) context_.io.close(server_.id);
}

bool TcpLogin::holds_a_place() const {
  return link_ && (link_->logged_in_at || context_.now() < link_->dialled_at + head_start);
}

void TcpLogin::dial() {
  const bool obfuscated =
      context_.config.obfuscation && server_.obfuscated_tcp_port != 0 && !obfuscation_just_failed_;
  // Claiming support brings the sources' user hashes, which clients need to obfuscate towards them.
  const protocol::ClientFeatures features{true, true, true, true, {true, obfuscated}};
  auto channel = obfuscated
                     ? protocol::Channel::dial_server_obfuscated(outside_frames, context_.random)
                     : protocol::Channel::plain(outside_frames);
  link_.emplace(Link{protocol::ServerSession({user_, 0, "Paddock", features}, std::move(channel)),
                     obfuscated, context_.now()});
  context_.io.dial(server_.id,
                   {endpoint_.address, obfuscated ? server_.obfuscated_tcp_port : endpoint_.port});
  link_->session.log_in(context_.now());
  flush();
}

void TcpLogin::leave() {
  if (is_logged_in() && context_.now() >= *link_->logged_in_at + steady_after) backoff_.reset();
  backoff_.fail(context_.config, context_.now());
  link_.reset();
  context_.io.close(server_.id);
}

void TcpLogin::lose(std::string_view reason) {
  if (!link_) return;
  std::string story =
      fmt::format("{}: {}", is_logged_in() ? "login lost" : "cannot log in", reason);
  if (!link_->last_warning.empty()) story += fmt::format(" ({})", link_->last_warning);
  server_.note_trouble(std::move(story));
  server_.links_lost.add();
  obfuscation_just_failed_ = link_->obfuscated && !is_logged_in();
  leave();
}

void TcpLogin::advance() {
  if (!link_) return;
  if (!is_logged_in() && link_->session.has_login_timed_out(context_.now())) {
    return lose("it did not answer in time");
  }
  if (link_->searches.empty() ||
      context_.now() < link_->search_sent_at + context_.config.search_timeout) {
    return;
  }
  doubted_until_ = context_.now() + doubted_for;
  // Only a new link keeps a late answer from being taken for the next search's.
  lose("it left a search unanswered");
}

Answers TcpLogin::receive(protocol::MutableByteView bytes) {
  // Packed frames can grow a thousandfold, so the guard must get its say often.
  constexpr std::size_t slice_size = 1024;
  Answers answers;
  while (link_ && !bytes.empty()) {
    const std::size_t size = std::min(slice_size, bytes.size());
    receive_slice(bytes.first(size), answers);
    bytes = bytes.subspan(size);
  }
  if (link_) flush();
  return answers;
}

void TcpLogin::receive_slice(protocol::MutableByteView bytes, Answers& answers) {
  const std::uint64_t malformed_before = link_->session.malformed_packets();
  std::size_t cost = bytes.size();
  try {
    for (protocol::ServerMessage& message : link_->session.receive(bytes)) {
      cost += FloodGuard::packet_cost + handle(message, answers);
    }
  } catch (const protocol::DecodeError& error) {
    context_.counters.drops.add(DiscardReason::malformed);
    return lose(error.what());
  }
  const std::uint64_t malformed = link_->session.malformed_packets() - malformed_before;
  context_.counters.drops.add(DiscardReason::malformed, malformed);
  link_->flood.count(cost + malformed * outside_frames.max_unpacked / 16, context_.now());
  if (link_->flood.is_flooded(context_.now())) {
    context_.counters.drops.add(DiscardReason::flood);
    lose("it sent far more than it was asked for");
  }
}

std::size_t TcpLogin::handle(protocol::ServerMessage& message, Answers& answers) {
  std::size_t size = 0;
  std::visit(protocol::Overloaded{
                 [&](protocol::SearchResults& results) {
                   size = weight_of(results.files);
                   context_.counters.drops.add(DiscardReason::result_damaged,
                                               std::min<std::uint32_t>(results.damaged, 1000));
                   answers.results.push_back({finish_search(), std::move(results.files)});
                 },
                 [&](protocol::FoundSources& found) {
                   size = 6 * found.sources.size();
                   answers.sources.push_back(std::move(found));
                 },
                 [&](protocol::IdChange& change) { take_id(change); },
                 [&](protocol::ServerText& text) {
                   size = text.text.size();
                   take_text(text.text);
                 },
                 [&](protocol::ServerStatus& status) {
                   server_.users = status.users;
                   server_.files = status.files;
                 },
                 [&](protocol::ServerIdentity& identity) { server_.set_name(identity.name); },
                 [&](protocol::Rejected&) { finish_search(); },
                 // Only the operator chooses servers.
                 [](protocol::ServerList&) {},
                 [&](protocol::UnknownMessage& unknown) {
                   size = unknown.body.size();
                   context_.counters.drops.add(DiscardReason::unexpected);
                 },
                 [&](auto&) { context_.counters.drops.add(DiscardReason::unexpected); },
             },
             message);
  return size;
}

void TcpLogin::take_id(const protocol::IdChange& change) {
  if (change.id.value == 0) throw protocol::DecodeError("it refused the login");
  if (is_logged_in()) return;
  link_->logged_in_at = context_.now();
  if (change.features.obfuscation && change.obfuscation_port != 0) {
    server_.obfuscated_tcp_port = change.obfuscation_port;
  }
  server_.last_error.clear();
  server_.report(link_->obfuscated ? "logged in, obfuscated" : "logged in");
}

void TcpLogin::take_text(std::string_view text) {
  if (!text.starts_with("ERROR") && !text.starts_with("WARNING")) return;
  server_.last_warning = protocol::truncate_utf8(text, 300);
  // Every server warns a client like this one of its LowID, which explains no lost link.
  if (text.starts_with("ERROR")) link_->last_warning = server_.last_warning;
}

void TcpLogin::ask_for_sources(const protocol::FileKey& file) {
  link_->session.ask_for_sources(file);
  link_->flood.expect_sources(context_.now());
  flush();
}

bool TcpLogin::is_prompt() const {
  return can_search() && !is_doubted() &&
         (link_->searches.empty() ||
          context_.now() < link_->search_sent_at + context_.config.patience);
}

void TcpLogin::search(const SearchKey& key, const protocol::SearchExpression& expression) {
  link_->searches.push_back({key, encode(protocol::Search{expression})});
  if (link_->searches.size() == 1) send_first_search();
  flush();
}

bool TcpLogin::is_answering(const SearchKey& key) const {
  if (!link_ || is_doubted()) return false;
  const auto found = std::ranges::find(link_->searches, key, &QueuedSearch::key);
  if (found == link_->searches.end()) return false;
  return found == link_->searches.begin() ||
         context_.now() < link_->search_sent_at + context_.config.patience;
}

std::vector<SearchKey> TcpLogin::finish_search() {
  if (link_->searches.empty()) return {};
  SearchKey key = std::move(link_->searches.front().key);
  link_->searches.pop_front();
  doubted_until_ = {};
  if (!link_->searches.empty()) send_first_search();
  return {std::move(key)};
}

void TcpLogin::send_first_search() {
  link_->session.send(std::move(link_->searches.front().frame));
  link_->search_sent_at = context_.now();
  link_->flood.expect_results(context_.now());
}

void TcpLogin::flush() {
  if (Bytes output = link_->session.take_output(); !output.empty()) {
    context_.io.write(server_.id, std::move(output));
  }
}

}  // namespace paddock::crawler
