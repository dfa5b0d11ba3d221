#include "paddock/index_server/sources/chooser.hpp"

namespace paddock::index_server {

using runtime::SourceHiding;

SourceChooser::SourceChooser(const Directory& directory) : directory_(directory) {
  std::array<std::uint8_t, 8> seed{};
  directory.surroundings.random(seed);
  random_.seed(protocol::Reader(seed).u64());
}

Choice SourceChooser::choose_for_list(const Client& asker, const FileKey& file, FileId id) {
  if (directory_.rules.is_blocked(file.hash)) return {};
  // Those who offer it under blocked names cannot spoil it for outside sources.
  if (directory_.is_forbidden(id)) id = FileId::none;
  // A LowID means something only to those who are logged in here.
  const bool is_elsewhere =
      asker.kind == ClientKind::visitor && !directory_.gate.is_connected(asker.address);
  Choice choice;
  choose(asker, file, id,
         {.only_dialable = is_elsewhere,
          .elsewhere = directory_.elsewhere.sources_of(file),
          .outside = directory_.outside.sources_of(file)},
         choice);
  return choice;
}

std::optional<Source> SourceChooser::choose_for_result(const Client& asker, FileId id) {
  if (id == FileId::none || directory_.catalog[id].holdings.front().tier() == Tier::firewalled) {
    return std::nullopt;
  }
  scratch_.sources.clear();
  choose(asker, directory_.catalog[id].key(), id, {.limit = 1, .only_dialable = true}, scratch_);
  return scratch_.sources.empty() ? std::nullopt : std::optional(scratch_.sources.front());
}

std::optional<Source> SourceChooser::choose_from_afar(const Client& asker,
                                                      const FileRecord& result) {
  if (!directory_.line.has_company()) return std::nullopt;
  find_holders(asker, result.file, FileId::none);
  if (!holders_.empty()) return holders_.front().source;
  if (!result.id.is_high() || directory_.rules.is_filtered(result.id.address()))
    return std::nullopt;
  return Source{result.id, result.port};
}

std::vector<Source> SourceChooser::choose_for_site(const FileKey& file, std::size_t limit) {
  const FileId id = directory_.catalog.find(file);
  if (id == FileId::none || directory_.rules.is_blocked(file.hash) || directory_.is_forbidden(id)) {
    return {};
  }
  const Client site{.kind = ClientKind::cache, .wants_user_hashes = true};
  Choice choice;
  // Those that can be dialled are of use to everyone there.
  for (const Tier tier : {Tier::reachable, Tier::firewalled}) {
    draw(site, directory_.catalog[id].tiers(tier, tier), limit, choice);
  }
  return std::move(choice.sources);
}

void SourceChooser::find_holders(const Client& asker, const FileKey& key, FileId id) {
  holders_.clear();
  if (id != FileId::none && directory_.catalog[id].is_cached()) {
    for (const Holding holding : directory_.catalog[id].tiers(Tier::cache, Tier::cache)) {
      const CacheStatus* cache = directory_.cache_at(holding.slot());
      if (cache == nullptr || !cache->is_alive || cache->client == &asker) continue;
      holders_.push_back({source_for(asker, *cache->client), cache_id_of(cache->client->user),
                          cache->has_room, true});
    }
  }
  // A cache here with a free slot keeps the traffic at this site.
  if (std::ranges::none_of(holders_, &Holder::has_room)) {
    for (const Roster::Member& cache : directory_.roster.others()) {
      const bool is_out_of_reach = cache.contact.id.address().is_loopback() &&
                                   !asker.address.is_loopback() && !asker.is_ours();
      if (is_out_of_reach || !cache.files->contains(key)) continue;
      holders_.push_back({cache.contact, cache.id, cache.has_room, false});
    }
  }
  if (holders_.size() > 1) rank_holders(key);
}

/// A cache fills from another before it fills from a handset, even if it must queue for that.
bool SourceChooser::must_wait_for_caches(const Client& cache, const FileKey& key) const {
  const CacheId id = cache_id_of(cache.user);
  const TimePoint now = directory_.now();
  if (!directory_.roster.shares_out() || directory_.fetches.is_overdue(id, key, now)) return false;
  return !holders_.empty() || directory_.fetches.is_behind_another(id, key, now) ||
         directory_.awaited_copies.contains(key.hash);
}

void SourceChooser::rank_holders(const FileKey& key) {
  const auto winners = directory_.roster.winners(key);
  std::ranges::sort(holders_, {}, [&](const Holder& holder) {
    return std::pair(!holder.has_room, std::ranges::find(winners, holder.id, &Roster::Member::id));
  });
}

void SourceChooser::list_holders(std::size_t limit, Choice& choice) const {
  for (const Holder& holder : holders_) {
    if (choice.sources.size() < limit) choice.sources.push_back(holder.source);
  }
}

void SourceChooser::choose(const Client& asker, const FileKey& key, FileId id, const Wish& wish,
                           Choice& choice) {
  const bool is_for_cache = asker.kind == ClientKind::cache;
  const SourceHiding mode = is_for_cache ? SourceHiding::first : directory_.config.source_hiding;
  find_holders(asker, key, id);
  choice.has_cache = !holders_.empty();
  choice.is_hiding = is_for_cache ? must_wait_for_caches(asker, key)
                                  : choice.has_cache && mode == SourceHiding::exclusive &&
                                        holders_.front().has_room;
  const bool draws_own_caches = mode == SourceHiding::off && directory_.is_served_by_cache(id);
  if (draws_own_caches) std::erase_if(holders_, [](const Holder& cache) { return cache.is_here; });
  list_holders(wish.limit, choice);
  choice.usable = choice.sources.size();
  if (choice.is_hiding) return;

  // Two firewalled clients cannot reach each other. Such sources come last and displace no other:
  // stock clients discard them on arrival, and only those that can cross a NAT use them.
  const bool can_be_called = asker.id.is_high() && asker.kind != ClientKind::visitor;
  const Tier first = draws_own_caches ? Tier::cache : Tier::reachable;
  const Tier last = can_be_called && !wish.only_dialable ? Tier::firewalled : Tier::reachable;
  const File* file = id == FileId::none ? nullptr : &directory_.catalog[id];
  if (file != nullptr) {
    choice.sources.reserve(std::min(wish.limit, file->holdings.size()));
    draw(asker, file->tiers(first, last), wish.limit, choice);
  }
  draw_from_afar(asker, wish.elsewhere, wish, choice);
  draw_from_afar(asker, wish.outside, wish, choice);
  choice.usable = choice.sources.size();
  if (file != nullptr && !can_be_called && !wish.only_dialable) {
    draw(asker, file->tiers(Tier::firewalled, Tier::firewalled), wish.limit, choice);
  }
}

/// Hands `take` the numbers below `count` until it returns false, at a cost that does not grow with
/// those left over.
template <class Take>
void SourceChooser::in_random_order(std::size_t count, Take&& take) {
  while (order_.size() < count) order_.push_back(static_cast<std::uint32_t>(order_.size()));
  for (std::size_t i = 0; i < count; ++i) {
    const auto other = static_cast<std::uint32_t>(i + ((random_() >> 32) * (count - i) >> 32));
    const std::uint32_t drawn = std::exchange(order_[other], order_[i]);
    swapped_.push_back(other);
    if (!take(drawn)) break;
  }
  for (const std::uint32_t position : swapped_) order_[position] = position;
  swapped_.clear();
}

void SourceChooser::draw(const Client& asker, std::span<const Holding> pool, std::size_t limit,
                         Choice& choice) {
  const auto list = [&](Holding holding, const Contact& contact) {
    if (asker.wants_user_hashes || holding.tier() == Tier::cache) {
      choice.sources.push_back(source_for(asker, directory_.clients[holding.slot()]));
    } else {
      Source& source = choice.sources.emplace_back();
      source.id = contact.id;
      source.port = contact.port;
    }
  };
  const auto take = [&](std::size_t position) {
    const Holding holding = pool[position];
    const Contact& contact = directory_.clients.contact(holding.slot());
    if (contact.id.value == 0 || (contact.id == asker.id && contact.port == asker.port))
      return true;
    if (contact.is_slow) {
      slow_.push_back(holding);
      // A large swarm of slow sources is not searched to its end for a fast one.
      return slow_.size() < 10 * limit;
    }
    list(holding, contact);
    return choice.sources.size() < limit;
  };
  if (choice.sources.size() >= limit) return;
  if (choice.sources.size() + pool.size() > limit) {
    in_random_order(pool.size(), take);
  } else {
    for (std::size_t position = 0; position < pool.size(); ++position) take(position);
  }
  for (const Holding holding : slow_) {
    if (choice.sources.size() >= limit) break;
    list(holding, directory_.clients.contact(holding.slot()));
  }
  slow_.clear();
}

/// Other sites' subscribers come after this site's, and outside sources last, so that traffic stays
/// as near as it can.
void SourceChooser::draw_from_afar(const Client& asker, std::span<const OutsideFiles::Entry> pool,
                                   const Wish& wish, Choice& choice) {
  if (pool.empty() || choice.sources.size() >= wish.limit) return;
  const TimePoint now = directory_.now();
  const std::size_t nearer = choice.sources.size();
  // A LowID here is an alias, and only the user hash tells the asker who it is that calls back.
  const bool takes_aliases = asker.id.is_high() && asker.kind != ClientKind::visitor &&
                             asker.wants_user_hashes && !wish.only_dialable;
  in_random_order(pool.size(), [&](std::size_t position) {
    const OutsideFiles::Entry& entry = pool[position];
    const Endpoint endpoint = entry.source.endpoint();
    const bool is_usable = entry.source.id.is_high()
                               ? endpoint != Endpoint{asker.address, asker.port} &&
                                     !directory_.rules.is_filtered(endpoint.address)
                               : takes_aliases;
    const auto listed = std::span(choice.sources).first(nearer);
    if (entry.expiry > now && is_usable &&
        std::ranges::find(listed, endpoint, &Source::endpoint) == listed.end()) {
      choice.sources.push_back(entry.source);
    }
    return choice.sources.size() < wish.limit;
  });
}

Source SourceChooser::source_for(const Client& asker, const Client& client) const {
  Source source{client.id, client.port, client.features.crypt};
  if (client.features.crypt.supported || asker.is_ours()) source.user = client.user;
  if (client.kind != ClientKind::cache) return source;
  if (const CacheStatus* cache = directory_.cache_at(client.slot)) {
    source.id = ClientId::of(cache->address_for(asker.local_address));
  }
  return source;
}

}  // namespace paddock::index_server
