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
  const FileKey file = directory_.catalog[id].key();
  scratch_.sources.clear();
  choose(asker, file, id, {.limit = 1, .only_dialable = true}, scratch_);
  if (!scratch_.has_cache) {
    if (auto reader = reader_for_result(asker, file)) return reader;
  }
  return scratch_.sources.empty() ? std::nullopt : std::optional(scratch_.sources.front());
}

std::optional<Source> SourceChooser::choose_from_afar(const Client& asker,
                                                      const FileRecord& result) {
  find_holders(asker, result.file, FileId::none);
  if (!holders_.empty() && holders_.front().is_reliable) return holders_.front().source;
  if (auto reader = reader_for_result(asker, result.file)) return reader;
  if (!directory_.line.has_company() || !result.id.is_high() ||
      directory_.rules.is_filtered(result.id.address())) {
    return std::nullopt;
  }
  return Source{result.id, result.port};
}

/// A client dials the source in a result before it asks us, so a subscriber named there could not
/// be hidden. The cache reports the client when it comes.
std::optional<Source> SourceChooser::reader_for_result(const Client& asker,
                                                       const FileKey& file) const {
  const CacheStatus* reader = reader_for(asker, file, true);
  if (reader == nullptr || asker.kind != ClientKind::subscriber) return std::nullopt;
  return source_for(asker, *reader->client);
}

const CacheStatus* SourceChooser::reader_for(const Client& asker, const FileKey& file,
                                             bool can_reach_sources) const {
  const auto least =
      can_reach_sources ? runtime::ReadThrough::all : runtime::ReadThrough::unreachable;
  const auto would_read = [&](const CacheStatus& cache) {
    return cache.is_alive && cache.has_room && cache.state.read_through >= least &&
           file.size <= cache.state.capacity;
  };
  const auto first = std::ranges::find_if(directory_.caches, would_read);
  if (first == directory_.caches.end() || asker.is_ours() || !file.has_valid_size() ||
      is_unserved(asker, file) || !directory_.rules.may_cache(file.hash)) {
    return nullptr;
  }
  if (directory_.caches.size() == 1) return &*first;
  // The one that would get the file if it became popular.
  for (const Roster::Member* winner : directory_.roster.winners(file)) {
    const auto found = std::ranges::find_if(directory_.caches, [&](const CacheStatus& cache) {
      return would_read(cache) && cache_id_of(cache.client->user) == winner->id;
    });
    if (found != directory_.caches.end()) return &*found;
  }
  return &*first;
}

bool SourceChooser::is_unserved(const Client& asker, const FileKey& file) const {
  return !asker.cache_refusals.empty() && asker.cache_refusals.covers(file.hash, directory_.now());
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
  find_holders_here(asker, key, id);
  // A cache here with a free slot keeps the traffic at this site.
  const bool is_enough = std::ranges::any_of(holders_, [&](const Holder& holder) {
    return holder.can_serve_alone() && (holder.is_whole || !asker.is_ours());
  });
  if (!is_enough) find_holders_elsewhere(asker, key);
  // Of two caches that fetch one file, the later one fills from the earlier.
  if (asker.kind == ClientKind::cache &&
      !directory_.fetches.is_behind_another(cache_id_of(asker.user), key, directory_.now())) {
    std::erase_if(holders_, [](const Holder& holder) { return !holder.is_whole; });
  }
  if (holders_.size() > 1) rank_holders(key);
}

void SourceChooser::find_holders_here(const Client& asker, const FileKey& key, FileId id) {
  const bool is_cached = id != FileId::none && directory_.catalog[id].is_cached();
  for (const CacheStatus& cache : directory_.caches) {
    if (!cache.is_alive || cache.client == &asker) continue;
    const bool is_whole = is_cached && directory_.holds(*cache.client, id);
    const auto fetch = cache.fetches.empty() ? cache.fetches.end() : cache.fetches.find(key);
    if (!is_whole && fetch == cache.fetches.end()) continue;
    holders_.push_back({source_for(asker, *cache.client), cache_id_of(cache.client->user),
                        SiteId::everyone, cache.has_room, is_whole, is_whole || fetch->second});
  }
}

void SourceChooser::find_holders_elsewhere(const Client& asker, const FileKey& key) {
  for (const Roster::Member& cache : directory_.roster.others()) {
    const bool is_out_of_reach = cache.contact.id.address().is_loopback() &&
                                 !asker.address.is_loopback() && !asker.is_ours();
    const bool is_whole = cache.files->contains(key);
    const auto fetch = cache.fetches->find(key);
    if (is_out_of_reach || (!is_whole && fetch == cache.fetches->end())) continue;
    holders_.push_back(
        {cache.contact, cache.id, cache.site, cache.has_room, is_whole, is_whole || fetch->second});
  }
}

/// A cache fills from another before it fills from a handset, even if it must queue for that.
bool SourceChooser::must_wait_for_caches(const Client& cache, const FileKey& key) const {
  const CacheId id = cache_id_of(cache.user);
  const TimePoint now = directory_.now();
  if (!directory_.roster.shares_out()) return false;
  const auto is_moving = [](const Holder& other) { return other.is_reliable && !other.is_whole; };
  if (std::ranges::any_of(holders_, is_moving)) return true;
  if (directory_.fetches.is_overdue(id, key, now)) return false;
  return !holders_.empty() || directory_.fetches.is_behind_another(id, key, now) ||
         directory_.awaited_copies.contains(key.hash);
}

void SourceChooser::rank_holders(const FileKey& key) {
  const auto winners = directory_.roster.winners(key);
  std::ranges::sort(holders_, {}, [&](const Holder& holder) {
    return std::tuple(!holder.is_reliable, !holder.has_room, !holder.is_whole,
                      std::ranges::find(winners, holder.id, &Roster::Member::id));
  });
}

void SourceChooser::list_holders(const Wish& wish, Choice& choice) const {
  choice.usable = 0;
  for (const Holder& holder : holders_) {
    // A stalled fetch must not take the place of the one source that a search result names.
    if (choice.sources.size() >= wish.limit || (wish.limit == 1 && !holder.is_reliable)) break;
    choice.sources.push_back(holder.source);
    if (holder.is_reliable) ++choice.usable;
  }
}

void SourceChooser::choose(const Client& asker, const FileKey& key, FileId id, const Wish& wish,
                           Choice& choice) {
  const bool is_for_cache = asker.kind == ClientKind::cache;
  const SourceHiding mode = is_for_cache ? SourceHiding::first : directory_.config.source_hiding;
  find_holders(asker, key, id);
  choice.has_cache = !holders_.empty() && holders_.front().is_reliable;
  if (!holders_.empty()) choice.cache = holders_.front();
  choice.is_hiding = is_for_cache ? must_wait_for_caches(asker, key)
                                  : choice.has_cache && mode == SourceHiding::exclusive &&
                                        holders_.front().has_room && !is_unserved(asker, key);

  const bool draws_own_caches = mode == SourceHiding::off && directory_.is_served_by_cache(id);
  if (draws_own_caches) {
    std::erase_if(holders_, [](const Holder& cache) { return cache.is_here() && cache.is_whole; });
  }
  list_holders(wish, choice);
  if (choice.is_hiding) return;
  const std::size_t stalled = choice.sources.size() - choice.usable;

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
  choice.usable = choice.sources.size() - stalled;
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
