#include "paddock/index_server/cluster/cluster.hpp"

#include "paddock/protocol/core/overloaded.hpp"

namespace paddock::index_server {

void Cluster::receive(ByteView message) {
  auto decoded = decode_envelope(message);
  if (!decoded || decoded->from == messenger_.self()) return;
  Envelope& envelope = *decoded;
  const SiteId from = envelope.from;
  std::visit(protocol::Overloaded{
                 [&](Announcement& site) {
                   other_sites_.receive(from, std::move(site));
                   team_updates_.note_site_change();
                 },
                 [&](SiteUpdate& update) {
                   other_sites_.receive(from, update);
                   if (update.parts > 0) team_updates_.note_site_change();
                 },
                 [&](SnapshotWanted&) { announcer_.note_snapshot_wanted(); },
                 [&](SiteLeaving&) { other_sites_.remove(from, "it has stopped"); },
                 [&](RequestCounts& counts) { router_.receive(counts); },
                 [&](RemoteCallback& call) {
                   call_backs_.request_for_site(call.requester, call.id, call.user);
                 },
                 [&](SearchWanted& wish) { site_answers_.answer(envelope, wish); },
                 [&](SourcesWanted& wish) { site_answers_.answer(envelope, wish); },
                 [&](ErasureWanted& wish) { erasures_.receive(from, envelope.ticket, wish); },
                 [&](FetchNote& note) { site_answers_.take(note); },
                 [&](auto&) { messenger_.take_answer(envelope); },
             },
             envelope.message);
}

bool Cluster::receive(const Client& cache, const protocol::Packet& packet) {
  const auto message = runtime::decode_team_message(packet);
  if (!message) return false;
  if (const auto* erased = std::get_if<runtime::Erased>(&*message)) erasures_.receive(*erased);
  if (const auto* call = std::get_if<runtime::CallWanted>(&*message)) {
    call_backs_.request(cache, call->id, call->user);
  }
  return true;
}

void Cluster::tell_site_of(Ipv4 subscriber, const runtime::FetchMessage& message) {
  for (const SiteId site : other_sites_.sites_of(subscriber)) {
    messenger_.send(site, FetchNote{.message = message});
  }
}

void Cluster::note_login(const Client& client) {
  if (!client.is_ours() && announcer_.note_address_for_subscribers(client.local_address)) {
    team_updates_.note_site_change();
  }
  if (client.kind == ClientKind::cache) team_updates_.introduce_to(client);
}

void Cluster::tick() {
  team_updates_.review_own_caches();
  if (messenger_.is_on()) {
    announcer_.tick();
    other_sites_.tick();
    messenger_.tick();
    pin_orders_.tick();
  }
  router_.tick();
  erasures_.tick();
  team_updates_.tick();
}

}  // namespace paddock::index_server
