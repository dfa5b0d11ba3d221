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
  choose(asker, id, {.only_dialable = is_elsewhere, .outside = directory_.outside.sources_of(file)},
         choice);
  return choice;
}

std::optional<Source> SourceChooser::choose_for_result(const Client& asker, FileId id) {
  if (id == FileId::none || directory_.catalog[id].holdings.front().tier() == Tier::firewalled) {
    return std::nullopt;
  }
  scratch_.sources.clear();
  choose(asker, id, {.limit = 1, .only_dialable = true}, scratch_);
  return scratch_.sources.empty() ? std::nullopt : std::optional(scratch_.sources.front());
}

void SourceChooser::choose(const Client& asker, FileId id, const Wish& wish, Choice& choice) {
  const SourceHiding mode = directory_.config.source_hiding;
  const bool cache_serves = asker.kind != ClientKind::cache && directory_.is_served_by_cache(id);
  choice.has_cache = cache_serves;
  choice.is_hiding = cache_serves && mode == SourceHiding::exclusive && directory_.cache.has_room;
  if (cache_serves && mode != SourceHiding::off) {
    choice.sources.push_back(source_for(asker, *directory_.cache.client));
  }
  choice.usable = choice.sources.size();
  if (choice.is_hiding) return;

  // Two firewalled clients cannot reach each other. Such sources come last and displace no other:
  // stock clients discard them on arrival, and only those that can cross a NAT use them.
  const bool can_be_called = asker.id.is_high() && asker.kind != ClientKind::visitor;
  const Tier first = cache_serves && mode == SourceHiding::off ? Tier::cache : Tier::reachable;
  const Tier last = can_be_called && !wish.only_dialable ? Tier::firewalled : Tier::reachable;
  const File* file = id == FileId::none ? nullptr : &directory_.catalog[id];
  if (file != nullptr) {
    choice.sources.reserve(std::min(wish.limit, file->holdings.size()));
    draw(asker, file->tiers(first, last), wish.limit, choice);
  }
  draw_outside(asker, wish, choice);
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

/// They come after the subscribers, whose traffic stays in the operator's network.
void SourceChooser::draw_outside(const Client& asker, const Wish& wish, Choice& choice) {
  if (wish.outside.empty() || choice.sources.size() >= wish.limit) return;
  const TimePoint now = directory_.now();
  const std::size_t local = choice.sources.size();
  in_random_order(wish.outside.size(), [&](std::size_t position) {
    const OutsideFiles::Entry& entry = wish.outside[position];
    const Endpoint endpoint = entry.source.endpoint();
    const auto listed = std::span(choice.sources).first(local);
    if (entry.expiry > now && endpoint != Endpoint{asker.address, asker.port} &&
        !directory_.rules.is_filtered(endpoint.address) &&
        std::ranges::find(listed, endpoint, &Source::endpoint) == listed.end()) {
      choice.sources.push_back(entry.source);
    }
    return choice.sources.size() < wish.limit;
  });
}

Source SourceChooser::source_for(const Client& asker, const Client& client) const {
  Source source{client.id, client.port, client.features.crypt};
  if (client.features.crypt.supported) source.user = client.user;
  if (client.kind == ClientKind::cache) {
    source.id = ClientId::of(directory_.cache.address_for(asker.local_address));
  }
  return source;
}

}  // namespace paddock::index_server
