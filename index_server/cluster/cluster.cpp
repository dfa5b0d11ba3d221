#include "paddock/index_server/cluster/cluster.hpp"

#include "paddock/index_server/demand/supply.hpp"
#include "paddock/protocol/core/overloaded.hpp"

namespace paddock::index_server {

void Cluster::receive(ByteView message) {
  auto decoded = decode_envelope(message);
  if (!decoded || decoded->from == directory_.line.self()) return;
  Envelope& envelope = *decoded;
  const SiteId from = envelope.from;
  std::visit(protocol::Overloaded{
                 [&](Announcement& site) { sites_.receive(from, std::move(site)); },
                 [&](Stock& stock) { sites_.receive(from, stock); },
                 [&](SnapshotWanted&) { announcer_.note_snapshot_wanted(); },
                 [&](Farewell&) { sites_.remove(from, "it has stopped"); },
                 [&](Counts& counts) { router_.receive(counts); },
                 [&](Call& call) { call_backs_.receive(call); },
                 [&](SearchWanted& wish) { answer(envelope, wish); },
                 [&](SourcesWanted& wish) { answer(envelope, wish); },
                 [&](ErasureWanted& wish) { erasures_.receive(from, envelope.ticket, wish); },
                 [&](FetchNote& note) { take(note); },
                 [&](auto&) { directory_.line.take_answer(envelope); },
             },
             envelope.message);
}

void Cluster::answer(const Envelope& question, const SearchWanted& wish) {
  // Other sites' costly searches must not pile up in front of those of this site's subscribers.
  constexpr std::size_t most_scanning = 64;
  const auto deliver = [this, to = question.from, ticket = question.ticket](const Page& page) {
    SearchFound found{page.copy_records(directory_.catalog)};
    for (FileRecord& record : found.files) {
      // Without one, aMule would wait for its next source request: up to five minutes.
      for (const Source& source : chooser_.choose_for_site(record.file, 1)) {
        if (source.id.is_high())
          std::tie(record.id, record.port) = std::pair(source.id, source.port);
      }
    }
    directory_.line.answer(to, ticket, std::move(found));
  };
  if (searches_.scanning_count() >= most_scanning) return deliver({});
  searches_.start(wish.expression, {.deliver = deliver, .is_for_this_site_alone = true});
}

void Cluster::answer(const Envelope& question, const SourcesWanted& wish) {
  constexpr std::size_t most_sources = 50;
  SourcesFound found{.sources = chooser_.choose_for_site(wish.file, most_sources)};
  if (!found.sources.empty())
    found.name = supply_of(directory_, wish.file, Witness::this_site).name;
  directory_.line.answer(question.from, question.ticket, std::move(found));
}

bool Cluster::receive(const Client& cache, const protocol::Packet& packet) {
  const auto message = runtime::decode_team_message(packet);
  if (!message) return false;
  if (const auto* erased = std::get_if<runtime::Erased>(&*message)) erasures_.receive(*erased);
  if (const auto* call = std::get_if<runtime::CallWanted>(&*message)) {
    const Counters& counters = directory_.counters;
    const bool is_passed_on = call_backs_.request(cache, call->id, call->user);
    (is_passed_on ? counters.callbacks_passed_on : counters.callbacks_failed).add();
  }
  return true;
}

void Cluster::tell_site_of(Ipv4 subscriber, const runtime::FetchMessage& message) {
  for (const SiteId site : sites_.sites_of(subscriber)) {
    directory_.line.send(site, FetchNote{.message = message});
  }
}

void Cluster::take(const FetchNote& note) {
  std::visit(protocol::Overloaded{
                 [&](const runtime::Expect& order) {
                   // Only its own index may have a cache read through.
                   if (const CacheStatus* cache = directory_.cache_with(note.cache)) {
                     cache->client->link->send(encode_fetch_message(runtime::Expect{
                         order.file, order.subscriber, false, {}, order.is_doubtful}));
                   }
                 },
                 [&](const runtime::AskedEarly& ask) { source_requests_.receive(ask); },
                 [&](const runtime::Unserved& lost) { source_requests_.receive(lost); },
                 [](const auto&) {},
             },
             note.message);
}

void Cluster::note_login(const Client& client) {
  if (!client.is_ours()) return announcer_.note_address_for_subscribers(client.local_address);
  if (client.kind != ClientKind::cache) return;
  if (team_ != runtime::Team()) client.link->send(runtime::encode_team_message(team_));
  sites_.introduce_holders(client);
}

void Cluster::tick() {
  review_own_caches();
  note_known_caches();
  directory_.fetches.set_interval(directory_.popularity.interval_length());
  if (directory_.line.is_on()) {
    announcer_.tick();
    sites_.tick();
    directory_.line.tick();
    pin_orders_.tick();
  }
  router_.tick();
  erasures_.tick();
  update_team();
}

void Cluster::review_own_caches() {
  decltype(own_caches_) outline;
  std::vector<Roster::Member> members;
  for (const CacheStatus& cache : directory_.caches) {
    if (!cache.is_alive) continue;
    outline.emplace_back(cache.client->serial, cache.state.capacity);
    members.push_back({cache_id_of(cache.client->user), cache.state.capacity});
  }
  if (std::exchange(own_caches_, outline) == outline) return;
  directory_.roster.set_own(std::move(members));
  pin_orders_.note_cache_change();
}

void Cluster::note_known_caches() {
  std::vector<KnownCache>& known = directory_.known_caches;
  const TimePoint now = directory_.now();
  // There, a new cache takes the old one's place, whatever it is.
  const bool is_plain_site =
      !directory_.line.is_on() && directory_.caches.size() == 1 && known.size() <= 1;
  for (const CacheStatus& cache : directory_.caches) {
    if (cache.client == nullptr) continue;
    const KnownCache seen{cache.client->user, {cache.client->address, cache.client->port}, now};
    std::erase_if(known,
                  [&](const KnownCache& old) { return is_plain_site || old.is_same_as(seen); });
    known.push_back(seen);
  }
  std::erase_if(known, [&](const KnownCache& old) { return now - old.seen > OtherSites::memory; });
}

/// Sites that are away stay in it, since their downloads need no NATS to go on.
void Cluster::update_team() {
  if (!directory_.line.is_on() && directory_.caches.size() == 1) return;
  runtime::Team team;
  const auto add_caches = [&](const Announcement& site) {
    for (const auto& cache : site.caches) team.caches.push_back({cache.user, site.addresses});
  };
  add_caches(announcer_.announcement());
  for (const OtherSites::Sighting& site : sites_.sightings()) {
    add_caches(site.announcement);
    std::ranges::copy(site.announcement.subscribers, std::back_inserter(team.guests));
  }
  if (std::exchange(team_, team) != team)
    directory_.tell_caches(runtime::encode_team_message(team));
}

}  // namespace paddock::index_server
