#include "paddock/index_server/requests/sources/chooser.hpp"

namespace paddock::index_server {

using runtime::SourceHiding;

std::mt19937_64 SourceChooser::seeded_generator(const protocol::RandomSource& random) {
  std::array<std::uint8_t, 8> seed{};
  random(seed);
  return std::mt19937_64(protocol::Reader(seed).u64());
}

Choice SourceChooser::choose_for_list(const Client& asker, const FileKey& file, FileId id) {
  if (rules_.is_blocked(file.hash)) return {};
  // Those who offer it under blocked names cannot spoil it for outside sources.
  if (rules_.forbids_all_names(catalog_, id)) id = FileId::none;
  // A LowID means something only to those who are logged in here.
  const bool is_elsewhere =
      asker.kind == ClientKind::visitor && !filter_.is_connected(asker.address);
  Choice choice;
  choose(asker, file, id,
         {.only_dialable = is_elsewhere,
          .elsewhere = remote_.at_other_sites.sources_of(file),
          .outside = remote_.outside.sources_of(file)},
         choice);
  return choice;
}

std::optional<Source> SourceChooser::choose_for_result(const Client& asker, FileId id) {
  if (id == FileId::none || catalog_[id].holdings.front().tier() == Tier::firewalled) {
    return std::nullopt;
  }
  const FileKey file = catalog_[id].key();
  scratch_.sources.clear();
  choose(asker, file, id, {.limit = 1, .only_dialable = true}, scratch_);
  if (!scratch_.has_cache) {
    if (auto reader = reader_for_result(asker, file)) return reader;
  }
  return scratch_.sources.empty() ? std::nullopt : std::optional(scratch_.sources.front());
}

std::optional<Source> SourceChooser::choose_remote(const Client& asker, const FileRecord& result) {
  find_holders(asker, result.file, FileId::none);
  if (!holders_.empty() && holders_.front().is_reliable) return holders_.front().source;
  if (auto reader = reader_for_result(asker, result.file)) return reader;
  if (!result.id.is_high() || !remote_sites_.exist() || rules_.is_filtered(result.id.address())) {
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
  const auto first = std::ranges::find_if(caches_, would_read);
  if (first == caches_.end() || asker.is_ours() || !file.has_valid_size() ||
      is_unserved(asker, file) || !rules_.may_cache(file.hash)) {
    return nullptr;
  }
  if (caches_.size() == 1) return &*first;
  // The one that would get the file if it became popular.
  for (const CacheId winner : all_caches_.ranking_for(file)) {
    const auto found = std::ranges::find_if(caches_, [&](const CacheStatus& cache) {
      return would_read(cache) && cache_id_of(cache.client->user) == winner;
    });
    if (found != caches_.end()) return &*found;
  }
  return &*first;
}

bool SourceChooser::is_unserved(const Client& asker, const FileKey& file) const {
  return !asker.cache_refusals.empty() && asker.cache_refusals.covers(file.hash, now_());
}

std::vector<Source> SourceChooser::choose_for_site(const FileKey& file, FileId id,
                                                   std::size_t limit) {
  if (id == FileId::none || rules_.is_blocked(file.hash) ||
      rules_.forbids_all_names(catalog_, id)) {
    return {};
  }
  const Client site{.kind = ClientKind::cache, .wants_user_hashes = true};
  Choice choice;
  // Those that can be dialled are of use to everyone there.
  for (const Tier tier : {Tier::reachable, Tier::firewalled}) {
    draw(site, catalog_[id].tiers(tier, tier), limit, choice);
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
  if (!is_enough && all_caches_.has_remote_caches())
    all_caches_.add_remote_holders(asker, key, holders_);
  // Of two caches that fetch one file, the later one fills from the earlier.
  if (asker.kind == ClientKind::cache && !all_caches_.is_behind_another(asker, key)) {
    std::erase_if(holders_, [](const Holder& holder) { return !holder.is_whole; });
  }
  if (holders_.size() > 1) rank_holders(key);
}

void SourceChooser::find_holders_here(const Client& asker, const FileKey& key, FileId id) {
  const bool is_cached = id != FileId::none && catalog_[id].is_cached();
  for (const CacheStatus& cache : caches_) {
    if (!cache.is_alive || cache.client == &asker) continue;
    const bool is_whole = is_cached && caches_.holds(*cache.client, id);
    const auto fetch = cache.fetches.empty() ? cache.fetches.end() : cache.fetches.find(key);
    if (!is_whole && fetch == cache.fetches.end()) continue;
    holders_.push_back({source_for(asker, *cache.client), cache_id_of(cache.client->user), true,
                        cache.has_room, is_whole, is_whole || fetch->second});
  }
}

/// A cache fills from another before it fills from a handset, even if it must queue for that.
bool SourceChooser::must_wait_for_caches(const Client& cache, const FileKey& key) const {
  if (!all_caches_.shares_out()) return false;
  const auto is_moving = [](const Holder& other) { return other.is_reliable && !other.is_whole; };
  return std::ranges::any_of(holders_, is_moving) ||
         all_caches_.should_wait(cache, key, !holders_.empty());
}

void SourceChooser::rank_holders(const FileKey& key) {
  const auto winners = all_caches_.ranking_for(key);
  std::ranges::sort(holders_, {}, [&](const Holder& holder) {
    return std::tuple(!holder.is_reliable, !holder.has_room, !holder.is_whole,
                      std::ranges::find(winners, holder.id));
  });
}

void SourceChooser::list_holders(const Selection& selection, Choice& choice) const {
  choice.usable = 0;
  for (const Holder& holder : holders_) {
    // A stalled fetch must not take the place of the one source that a search result names.
    if (choice.sources.size() >= selection.limit || (selection.limit == 1 && !holder.is_reliable))
      break;
    choice.sources.push_back(holder.source);
    if (holder.is_reliable) ++choice.usable;
  }
}

void SourceChooser::choose(const Client& asker, const FileKey& key, FileId id,
                           const Selection& selection, Choice& choice) {
  const bool is_for_cache = asker.kind == ClientKind::cache;
  const SourceHiding mode = is_for_cache ? SourceHiding::first : config_.source_hiding;
  find_holders(asker, key, id);
  choice.has_cache = !holders_.empty() && holders_.front().is_reliable;
  if (!holders_.empty()) choice.cache = holders_.front();
  choice.is_hiding = is_for_cache ? must_wait_for_caches(asker, key)
                                  : choice.has_cache && mode == SourceHiding::exclusive &&
                                        holders_.front().has_room && !is_unserved(asker, key);

  const bool draws_own_caches = mode == SourceHiding::off && caches_.serves(id);
  if (draws_own_caches) {
    std::erase_if(holders_, [](const Holder& cache) { return cache.is_here && cache.is_whole; });
  }
  list_holders(selection, choice);
  if (choice.is_hiding) return;
  const std::size_t stalled = choice.sources.size() - choice.usable;

  // Two firewalled clients cannot reach each other. Such sources come last and displace no other:
  // update clients discard them on arrival, and only those that can cross a NAT use them.
  const bool can_be_called = asker.id.is_high() && asker.kind != ClientKind::visitor;
  const Tier first = draws_own_caches ? Tier::cache : Tier::reachable;
  const Tier last = can_be_called && !selection.only_dialable ? Tier::firewalled : Tier::reachable;
  const CatalogFile* file = id == FileId::none ? nullptr : &catalog_[id];
  if (file != nullptr) {
    choice.sources.reserve(std::min(selection.limit, file->holdings.size()));
    draw(asker, file->tiers(first, last), selection.limit, choice);
  }
  draw_remote(asker, selection.elsewhere, selection, choice);
  draw_remote(asker, selection.outside, selection, choice);
  choice.usable = choice.sources.size() - stalled;
  if (file != nullptr && !can_be_called && !selection.only_dialable) {
    draw(asker, file->tiers(Tier::firewalled, Tier::firewalled), selection.limit, choice);
  }
}

/// Hands `take` the numbers below `count` until it returns false, at a cost that does not grow with
/// those left over.
template <class Take>
void SourceChooser::in_random_order(std::size_t count, Take&& take) {
  while (order_.size() < count) order_.push_back(static_cast<std::uint32_t>(order_.size()));
  for (std::size_t i = 0; i < count; ++i) {
    const auto other = static_cast<std::uint32_t>(i + ((generator_() >> 32) * (count - i) >> 32));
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
      choice.sources.push_back(source_for(asker, clients_[holding.slot()]));
    } else {
      Source& source = choice.sources.emplace_back();
      source.id = contact.id;
      source.port = contact.port;
    }
  };
  const auto take = [&](std::size_t position) {
    const Holding holding = pool[position];
    const Contact& contact = clients_.contact(holding.slot());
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
    list(holding, clients_.contact(holding.slot()));
  }
  slow_.clear();
}

/// Other sites' subscribers come after this site's, and outside sources last, so that traffic stays
/// as near as it can.
void SourceChooser::draw_remote(const Client& asker, std::span<const RemoteFiles::Entry> pool,
                                const Selection& selection, Choice& choice) {
  if (pool.empty() || choice.sources.size() >= selection.limit) return;
  const TimePoint now = now_();
  const std::size_t nearer = choice.sources.size();
  // A LowID here is an alias, and only the user hash tells the asker who it is that calls back.
  const bool takes_aliases = asker.id.is_high() && asker.kind != ClientKind::visitor &&
                             asker.wants_user_hashes && !selection.only_dialable;
  in_random_order(pool.size(), [&](std::size_t position) {
    const RemoteFiles::Entry& entry = pool[position];
    const Endpoint endpoint = entry.source.endpoint();
    const bool is_usable = entry.source.id.is_high()
                               ? endpoint != Endpoint{asker.address, asker.port} &&
                                     !rules_.is_filtered(endpoint.address)
                               : takes_aliases;
    const auto listed = std::span(choice.sources).first(nearer);
    if (entry.expiry > now && is_usable &&
        std::ranges::find(listed, endpoint, &Source::endpoint) == listed.end()) {
      choice.sources.push_back(entry.source);
    }
    return choice.sources.size() < selection.limit;
  });
}

Source SourceChooser::source_for(const Client& asker, const Client& client) const {
  Source source{client.id, client.port, client.features.crypt};
  if (client.features.crypt.supported || asker.is_ours()) source.user = client.user;
  if (client.kind != ClientKind::cache) return source;
  if (const CacheStatus* cache = caches_.at(client.slot)) {
    source.id = ClientId::of(cache->address_for(asker.local_address));
  }
  return source;
}

}  // namespace paddock::index_server
