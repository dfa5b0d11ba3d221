#include "paddock/index_server/core/index.hpp"

#include "paddock/index_server/core/greeting.hpp"
#include "paddock/index_server/core/offers.hpp"
#include "paddock/index_server/presence/holders.hpp"
#include "paddock/index_server/publications/cache_words.hpp"
#include "paddock/protocol/core/overloaded.hpp"
#include "paddock/runtime/config/config.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {
namespace {

using namespace std::chrono_literals;

constexpr std::uint8_t search_opcode = 0x16;

/// The same cache, or another that subscribers would dial at the same place.
bool is_replaced_by(const CacheStatus& cache, const Arrival& arrival) {
  const Client& earlier = *cache.client;
  if (earlier.user == arrival.login.user) return true;
  const bool are_both_here = earlier.address.is_loopback() && arrival.address.is_loopback() &&
                             cache.advertised.is_unspecified();
  return earlier.port == arrival.login.port &&
         (earlier.address == arrival.address || are_both_here);
}

}  // namespace

Index::Index(Surroundings surroundings, const runtime::Config& config)
    : directory_(std::move(surroundings), config.cache.interval) {
  directory_.site_name = config.site;
  configure(config);
}

void Index::configure(const runtime::Config& config) {
  directory_.config = config.index;
  directory_.cluster = config.cluster;
  directory_.subscribers = config.subscribers;
  if (!directory_.has_had_cache) directory_.popularity.set_interval_length(config.cache.interval);
  directory_.gate.require_attachment(config.radius.require_attachment);
  directory_.presence.set_limits({config.radius.max_contexts, config.radius.forget_after});
  dismiss_barred();
}

void Index::set_lists(Lists lists) {
  enforcer_.set_lists(std::move(lists));
  dismiss_barred();
}

void Index::dismiss_barred() {
  for (std::uint32_t slot = 0; slot < directory_.clients.slot_limit(); ++slot) {
    Client& client = directory_.clients[ClientSlot{slot}];
    if (!client.is_present() || client.is_ours()) continue;
    if (const auto bar = directory_.gate.bar_to(client.address)) {
      dismiss(client, *bar, "your address is no longer served here");
    }
  }
}

Presence::Outcome Index::account(const AccountingRecord& record) {
  Presence::Changes changes;
  const Presence::Outcome outcome = directory_.presence.apply(record, directory_.now(), changes);
  for (const Presence::Change& change : changes) follow(change, record.delay);
  return outcome;
}

void Index::sweep_presence() {
  Presence::Changes changes;
  directory_.presence.sweep(changes);
  for (const Presence::Change& change : changes) follow(change, {});
}

void Index::tidy_presence() {
  Presence::Changes changes;
  directory_.presence.tidy(directory_.now(), changes);
  for (const Presence::Change& change : changes) follow(change, {});
}

void Index::follow(const Presence::Change& change, Duration delay) {
  using Kind = Presence::Change::Kind;
  // A login can overtake the start of its own context, though not by much.
  const TimePoint handed_out = directory_.now() - delay - 10s;
  if (change.kind == Kind::vacated) directory_.gate.vacate(change.address);
  for (const ClientSlot slot : directory_.clients.at(change.address)) {
    Client& client = directory_.clients[slot];
    if (change.kind == Kind::vacated ||
        (change.kind == Kind::attached && client.arrived < handed_out)) {
      dismiss(client, Refusal::detached, "the network has ended your connection");
    } else {
      identify(directory_, client);
    }
  }
  if (change.was_introduced) announce_holder(directory_, change.address);
}

Client& Index::log_in(Link& link, const Arrival& arrival) {
  make_way_for(arrival);
  ClientId id = arrival.is_reachable ? ClientId::of(arrival.address) : ClientId{};
  if (arrival.kind != ClientKind::subscriber && !id.is_high()) {
    id = ClientId::of(protocol::localhost);
  }
  Client& client = directory_.clients.add({.kind = arrival.kind,
                                           .link = &link,
                                           .address = arrival.address,
                                           .local_address = arrival.local_address,
                                           .id = id,
                                           .port = arrival.login.port,
                                           .user = arrival.login.user,
                                           .features = arrival.login.features,
                                           .arrived = directory_.now(),
                                           .refreshed = directory_.now()});
  if (client.kind == ClientKind::cache) {
    directory_.has_had_cache = true;
    link_of(nullptr).attach(client);
  } else if (client.kind == ClientKind::crawler) {
    directory_.crawler = {.client = &client};
    directory_.surroundings.log.info("the crawler has logged in from {}", client.address.text());
  } else {
    identify(directory_, client);
    const Counters& counters = directory_.counters;
    (client.id.is_high() ? counters.high_id_logins : counters.low_id_logins).add();
  }
  link.send(greeting_for(directory_, client));
  if (client.kind == ClientKind::cache) announce_all_holders(directory_);
  cluster_.note_login(client);
  return client;
}

/// A link that broke on the radio, or with a crashed machine, can look open for minutes.
void Index::make_way_for(const Arrival& arrival) {
  Client* earlier = directory_.crawler.client;
  if (arrival.kind == ClientKind::subscriber) {
    earlier = directory_.clients.find_subscriber({arrival.address, arrival.login.port},
                                                 arrival.login.user);
  } else if (arrival.kind == ClientKind::cache) {
    const auto same = std::ranges::find_if(directory_.caches, [&](const CacheStatus& cache) {
      return cache.client != nullptr && is_replaced_by(cache, arrival);
    });
    earlier = same == directory_.caches.end() ? nullptr : same->client;
    // The new link is about to offer the same files, so the hidden sources need not go out.
    if (earlier != nullptr && same->is_alive) pushes_.hold_until(directory_.now() + 1s);
  }
  if (earlier != nullptr)
    dismiss(*earlier, Refusal::replaced, "a newer login has replaced this one");
}

/// Null gives a free one.
CacheLink& Index::link_of(const Client* cache) {
  const auto found = std::ranges::find(cache_links_, cache, &CacheLink::client);
  if (found != cache_links_.end()) return *found;
  return cache_links_.emplace_back(directory_, pushes_, directory_.caches.emplace_back());
}

void Index::dismiss(Client& client, Refusal refusal, std::string_view reason) {
  Link* link = client.link;
  log_out(client);
  if (link == nullptr) return;
  directory_.counters.refusals.add(refusal);
  link->dismiss(reason);
}

void Index::log_out(Client& client) {
  if (client.search.open) searches_.cancel(*client.search.open);
  if (client.kind == ClientKind::cache) link_of(&client).detach();
  if (client.kind == ClientKind::crawler) {
    directory_.crawler = {};
    directory_.surroundings.log.warning("the crawler's link has closed");
  }
  directory_.clients.mark_left(client);
  departed_.push_back(client.sharer());
  directory_.surroundings.wake();
}

void Index::receive(Client& client, const protocol::Packet& packet) {
  if (client.is_ours() && receive_control(client, packet)) return;
  protocol::ClientMessage message;
  try {
    message = protocol::decode_client_message(packet);
  } catch (const protocol::DecodeError&) {
    if (packet.opcode == search_opcode) search_requests_.answer_with_nothing(client);
    throw;
  }
  receive_request(client, message);

  // A packet of its own would wake the client's radio for this alone.
  if (const TimePoint now = directory_.now(); now - client.refreshed >= 5min) {
    client.refreshed = now;
    client.link->send(encode(server_status(directory_)));
  }
}

bool Index::receive_control(Client& client, const protocol::Packet& packet) {
  if (client.kind == ClientKind::cache) {
    CacheLink& link = link_of(&client);
    link.note_packet();
    if (cluster_.receive(client, packet)) return true;
    if (receive_about_publications(directory_, enforcer_, client, packet)) return true;
    if (const auto about_fetch = runtime::decode_fetch_message(packet)) {
      receive_about_fetch(link, *about_fetch);
      return true;
    }
    const auto message = runtime::decode_cache_message(packet);
    if (!message) return false;
    std::visit(protocol::Overloaded{[&](const runtime::CacheState& state) { link.receive(state); },
                                    [&](const runtime::FileDropped& gone) { link.receive(gone); },
                                    [](const auto&) {}},
               *message);
    return true;
  }
  auto message = runtime::decode_crawler_message(packet);
  if (!message) return false;
  std::visit(
      protocol::Overloaded{
          [&](runtime::CrawlerState& state) {
            directory_.crawler.usable_servers = state.usable_servers;
          },
          [&](runtime::SearchAnswer& answer) { searches_.receive(std::move(answer)); },
          [&](runtime::SourcesAnswer& answer) { source_requests_.receive(answer); }, [](auto&) {}},
      *message);
  return true;
}

void Index::receive_about_fetch(CacheLink& link, const runtime::FetchMessage& message) {
  const auto take_or_pass_on = [&](const auto& about) {
    if (!source_requests_.receive(about)) cluster_.tell_site_of(about.client.address, about);
  };
  std::visit(protocol::Overloaded{
                 [&](runtime::FetchState state) {
                   const bool has_ended = state.stage == runtime::FetchStage::ended;
                   if (!has_ended && !enforcer_.let_cache_fetch(state.file)) {
                     state.stage = runtime::FetchStage::ended;
                   }
                   link.receive(state);
                   if (!has_ended) source_requests_.note_fetch(state.file);
                 },
                 [&](const runtime::Declined& refusal) { source_requests_.receive(refusal); },
                 [&](const runtime::AskedEarly& ask) { take_or_pass_on(ask); },
                 [&](const runtime::Unserved& lost) { take_or_pass_on(lost); },
                 [](const runtime::Expect&) {},
             },
             message);
}

void Index::receive_request(Client& client, protocol::ClientMessage& message) {
  std::visit(
      protocol::Overloaded{
          [&](protocol::GetSources& request) { answer_sources(client, request); },
          [&](protocol::OfferFiles& offer) {
            take_offer(directory_, pushes_, enforcer_, client, offer);
          },
          [&](protocol::Search& search) {
            if (!allow(client, client.requests))
              return search_requests_.answer_with_nothing(client);
            search_requests_.search(client, std::move(search.expression));
          },
          [&](protocol::MoreResults&) {
            if (!allow(client, client.requests))
              return search_requests_.answer_with_nothing(client);
            search_requests_.next_page(client);
          },
          [&](protocol::RequestCallback& request) { pass_on_callback(client, request.target); },
          // Subscribers should stay here, so no other server is named.
          [&](protocol::GetServerList&) { client.link->send(encode(protocol::ServerList{})); },
          [&](auto&) { directory_.counters.drops.add(Drop::unknown_packet); },
      },
      message);
}

bool Index::allow(Client& client, Allowance& allowance) {
  const std::uint32_t limit = directory_.config.requests_per_minute;
  if (client.is_ours() || allowance.take(directory_.now(), limit)) return true;
  directory_.counters.drops.add(Drop::rate_limit);
  if (!std::exchange(client.told.too_many_requests, true)) {
    client.link->send(encode(protocol::ServerText{fmt::format(
        "WARNING: Your client sends over {} requests a minute. The rest get empty answers.",
        limit)}));
  }
  return false;
}

void Index::answer_sources(Client& client, const protocol::GetSources& request) {
  client.wants_user_hashes = request.obfuscation;
  const bool is_forbidden =
      client.kind == ClientKind::cache && !enforcer_.let_cache_have(request.file);
  if (is_forbidden || !allow(client, client.requests)) {
    return directory_.outbox.send_sources(client, request.file.hash, {});
  }
  if (auto sources = source_requests_.ask(client, request.file)) {
    directory_.outbox.send_sources(client, request.file.hash, std::move(*sources));
  }
}

void Index::pass_on_callback(Client& client, ClientId target) {
  if (allow(client, client.callbacks) && cluster_.call_backs().request(client, target)) {
    return directory_.counters.callbacks_passed_on.add();
  }
  directory_.counters.callbacks_failed.add();
  client.link->send(encode(protocol::CallbackFailed{}));
}

void Index::search(const protocol::SearchExpression& expression,
                   std::function<void(const Page&)> deliver) {
  searches_.start(expression, {.deliver = std::move(deliver)});
}

void Index::tick() {
  directory_.popularity.advance(directory_.now());
  cluster_.tick();
  for (CacheLink& link : cache_links_) link.tick();
  pushes_.tick();
  source_requests_.tick();
  searches_.tick();
  if (directory_.now() >= next_tidy_) tidy();
}

void Index::tidy() {
  const TimePoint now = directory_.now();
  next_tidy_ = now + 10s;
  directory_.gate.tidy(now);
  directory_.outside.forget_expired(now);
  directory_.elsewhere.forget_expired(now);
  directory_.fetches.forget_old(now);
  directory_.aliases.forget_unused(now);
  pushes_.tidy();
  if (directory_.clients.visitor_count() == 0) return;
  // A visitor's rate limit must outlast a short memory for askers.
  const TimePoint since = now - std::max<Duration>(directory_.config.remember_askers, 1min);
  for (std::uint32_t slot = 0; slot < directory_.clients.slot_limit(); ++slot) {
    Client& client = directory_.clients[ClientSlot{slot}];
    if (client.kind == ClientKind::visitor && client.is_present() && client.refreshed < since) {
      log_out(client);
    }
  }
}

bool Index::work() {
  // Each gets its turn, whatever the others have to do.
  const std::array busy{withdraw_some(), pushes_.work(), searches_.work(), cluster_.work(),
                        enforcer_.work()};
  bool is_busy = std::ranges::find(busy, true) != busy.end();
  for (CacheLink& link : cache_links_) is_busy = link.work() || is_busy;
  return is_busy;
}

bool Index::withdraw_some() {
  for (std::size_t left = 200; left > 0 && !departed_.empty();) {
    const Sharer sharer = departed_.front();
    left -= std::max<std::size_t>(directory_.catalog.withdraw_some(sharer, left), 1);
    if (!directory_.catalog.share_of(sharer.slot).empty()) continue;
    directory_.clients.free_slot(sharer.slot);
    departed_.pop_front();
  }
  return !departed_.empty();
}

}  // namespace paddock::index_server
