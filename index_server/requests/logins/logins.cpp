#include "paddock/index_server/requests/logins/logins.hpp"

namespace paddock::index_server {

Client& Logins::log_in(ClientLink& link, const AcceptedLogin& arrival) {
  make_way_for(arrival);
  ClientId id = arrival.is_reachable ? ClientId::of(arrival.address) : ClientId{};
  if (arrival.kind != ClientKind::subscriber && !id.is_high()) {
    id = ClientId::of(protocol::localhost);
  }
  Client& client = clients_.add({.kind = arrival.kind,
                                 .link = &link,
                                 .address = arrival.address,
                                 .local_address = arrival.local_address,
                                 .id = id,
                                 .port = arrival.login.port,
                                 .user = arrival.login.user,
                                 .features = arrival.login.features,
                                 .arrived = now_(),
                                 .refreshed = now_()});
  if (client.kind == ClientKind::cache) {
    cache_links_.attach(client);
  } else if (client.kind == ClientKind::crawler) {
    crawler_.attach(client);
  } else {
    identities_.identify(client);
    (client.id.is_high() ? counters_.high_id_logins : counters_.low_id_logins).add();
  }
  link.send(greeter_.greeting_for(client));
  if (client.kind == ClientKind::cache) identities_.announce_all_holders();
  return client;
}

/// A link that broke on the radio, or with a crashed machine, can look open for minutes.
void Logins::make_way_for(const AcceptedLogin& arrival) {
  Client* earlier = crawler_.client();
  if (arrival.kind == ClientKind::subscriber) {
    earlier = clients_.find_subscriber({arrival.address, arrival.login.port}, arrival.login.user);
  } else if (arrival.kind == ClientKind::cache) {
    earlier = cache_links_.prepare_takeover(arrival.login, arrival.address);
  }
  if (earlier != nullptr)
    dismiss(*earlier, Refusal::replaced, "a newer login has replaced this one");
}

void Logins::dismiss(Client& client, Refusal refusal, std::string_view reason) {
  ClientLink* link = client.link;
  log_out(client);
  if (link == nullptr) return;
  counters_.refusals.add(refusal);
  link->dismiss(reason);
}

void Logins::dismiss_barred() {
  for (std::uint32_t slot = 0; slot < clients_.slot_limit(); ++slot) {
    Client& client = clients_[ClientSlot{slot}];
    if (!client.is_present() || client.is_ours()) continue;
    if (const auto bar = filter_.bar_to(client.address)) {
      dismiss(client, *bar, "your address is no longer served here");
    }
  }
}

void Logins::log_out(Client& client) {
  if (client.search.open) searches_.cancel(*client.search.open);
  if (client.kind == ClientKind::cache) cache_links_.detach(client);
  if (client.kind == ClientKind::crawler) crawler_.detach();
  clients_.mark_left(client);
  departed_.push_back(client.sharer());
  wake_();
}

void Logins::log_out_idle_visitors() {
  if (clients_.visitor_count() == 0) return;
  // A visitor's rate limit must outlast a short memory for askers.
  const TimePoint since =
      now_() - std::max<Duration>(config_.remember_askers, std::chrono::minutes(1));
  for (std::uint32_t slot = 0; slot < clients_.slot_limit(); ++slot) {
    Client& client = clients_[ClientSlot{slot}];
    if (client.kind == ClientKind::visitor && client.is_present() && client.refreshed < since) {
      log_out(client);
    }
  }
}

bool Logins::work() {
  for (std::size_t left = 200; left > 0 && !departed_.empty();) {
    const Sharer sharer = departed_.front();
    left -= std::max<std::size_t>(catalog_.withdraw_some(sharer, left), 1);
    if (!catalog_.share_of(sharer.slot).empty()) continue;
    clients_.free_slot(sharer.slot);
    departed_.pop_front();
  }
  return !departed_.empty();
}

}  // namespace paddock::index_server
