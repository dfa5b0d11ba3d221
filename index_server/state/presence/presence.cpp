#include "paddock/index_server/state/presence/presence.hpp"

namespace paddock::index_server {
namespace {

using RecordKind = AccountingRecord::Kind;
using ChangeKind = Presence::Change::Kind;

/// A handset can have 15 bearers.
constexpr std::size_t most_contexts_per_address = 16;
constexpr std::size_t addresses_per_sweep = 2000;
constexpr std::size_t most_sweeps = 64;

/// By the best name that both have. Nothing if they have none in common.
std::optional<bool> is_same_subscriber(const Identity& a, const Identity& b) {
  if (!a.imsi.empty() && !b.imsi.empty()) return a.imsi == b.imsi;
  if (!a.msisdn.empty() && !b.msisdn.empty()) return a.msisdn == b.msisdn;
  if (a.user != 0 && b.user != 0) return a.user == b.user;
  return std::nullopt;
}

bool is_holders_record(const Attachment& attachment, const AccountingRecord& record) {
  const bool is_known =
      std::ranges::count(attachment.contexts, record.context, &BearerContext::key) > 0;
  return is_same_subscriber(attachment.identity, record.identity).value_or(is_known);
}

bool has_newer_than(const Attachment& attachment, Moment time) {
  return std::ranges::any_of(attachment.contexts, [&](const BearerContext& known) {
    return time.is_before(known.latest);
  });
}

/// Returns whether that changed anything.
bool learn_from(const AccountingRecord& record, Attachment& attachment) {
  const std::pair before(attachment.identity, attachment.access);
  const Identity& told = record.identity;
  if (!told.imsi.empty()) attachment.identity.imsi = told.imsi;
  if (!told.msisdn.empty()) attachment.identity.msisdn = told.msisdn;
  if (told.user != 0) attachment.identity.user = told.user;
  if (record.access != RadioAccess::unknown) attachment.access = record.access;
  return before != std::pair(attachment.identity, attachment.access);
}

}  // namespace

Presence::Outcome Presence::apply(const AccountingRecord& record, TimePoint now, Changes& changes) {
  if (is_sweeping()) {
    sweep_address(record.address, changes);
    sweep_address(address_of(record.context), changes);
  }
  switch (record.kind) {
    case RecordKind::start:
    case RecordKind::interim: return renew(record, now, changes);
    case RecordKind::stop: return stop(record, changes);
    case RecordKind::gateway_on:
    case RecordKind::gateway_off: return restart(record, changes);
    default: return Outcome::irrelevant;
  }
}

Presence::Outcome Presence::renew(const AccountingRecord& record, TimePoint now, Changes& changes) {
  const std::optional<Ipv4> earlier = address_of(record.context);
  if (!record.address && !earlier) return Outcome::irrelevant;
  if (has_ended(record)) return Outcome::outdated;
  const Ipv4 address = record.address ? *record.address : *earlier;

  const Attachment* holder = find(address);
  const bool is_handover = holder != nullptr && !is_holders_record(*holder, record);
  if (is_handover && has_newer_than(*holder, record.time)) return Outcome::outdated;
  if (earlier && *earlier != address) {
    if (has_newer_than(*find(*earlier), record.time)) return Outcome::outdated;
    const auto has_moved = [&](const BearerContext& context) {
      return context.key == record.context;
    };
    end_contexts(*earlier, has_moved, std::nullopt, changes);
  }
  if (is_handover) {
    end_contexts(
        address, [](const BearerContext&) { return true; }, record.time, changes);
  }
  if (!address_of(record.context) && context_count_ >= limits_.contexts) return Outcome::no_room;

  endings_.erase(record.context);
  const auto [entry, is_new] = table_for(address).try_emplace(address);
  Attachment& attachment = entry->second;
  if (is_new) {
    attachment.first_context = record.context;
    ++address_count_;
  }
  const bool is_news = add_context(address, attachment, record, now);
  if (is_new && record.kind == RecordKind::start) {
    changes.push_back({ChangeKind::attached, address});
  } else if (is_new || is_news) {
    changes.push_back({ChangeKind::described, address, attachment.is_introduced});
  }
  if (attachment.contexts.size() > most_contexts_per_address) {
    const ContextKey oldest = attachment.contexts.front().key;
    const auto is_oldest = [&](const BearerContext& context) { return context.key == oldest; };
    end_contexts(address, is_oldest, std::nullopt, changes);
  }
  return Outcome::applied;
}

bool Presence::add_context(Ipv4 address, Attachment& attachment, const AccountingRecord& record,
                           TimePoint now) {
  const bool is_news = !has_newer_than(attachment, record.time) && learn_from(record, attachment);
  if (is_news) unsaved_.insert(address);
  auto* context = std::ranges::find(attachment.contexts, record.context, &BearerContext::key);
  if (context == attachment.contexts.end()) {
    attachment.contexts.push_back(
        {record.context, record.gateway, record.time, record.time, now, epoch_});
    addresses_for(record.context)[record.context] = address;
    ++context_count_;
    unsaved_.insert(address);
  } else {
    context->heard = now;
    context->epoch = epoch_;
    if (!record.time.is_before(context->latest)) context->latest = record.time;
  }
  return is_news;
}

Presence::Outcome Presence::stop(const AccountingRecord& record, Changes& changes) {
  const std::optional<Ipv4> known = address_of(record.context);
  if (!known && has_ended(record)) return Outcome::outdated;
  if (!known) remember_ending(record.context, record.gateway, record.time);
  if (!known && !record.address) return Outcome::irrelevant;
  const Ipv4 address = known ? *known : *record.address;

  const Attachment* holder = find(address);
  if (holder == nullptr) {
    // It began before the index was listening.
    changes.push_back({ChangeKind::vacated, address});
    return Outcome::applied;
  }
  if (!is_holders_record(*holder, record)) return Outcome::outdated;
  const auto ends = [&](const BearerContext& context) {
    return (record.is_last || context.key == record.context) &&
           !record.time.is_before(context.begun);
  };
  end_contexts(address, ends, record.time, changes);
  return Outcome::applied;
}

Presence::Outcome Presence::restart(const AccountingRecord& record, Changes& changes) {
  const Restart* last = restarts_.find(record.gateway);
  if (last != nullptr) {
    const bool has_own_time = record.time.is_stamped || record.delay > Duration::zero();
    const bool is_repeat = has_own_time && last->kind == record.kind &&
                           last->time.is_stamped == record.time.is_stamped &&
                           !last->time.is_before(record.time);
    if (is_repeat || record.time.is_before(last->time)) return Outcome::outdated;
  }
  restarts_.put(record.gateway, {record.kind, record.time, last == nullptr ? 1 : last->count + 1});
  sweeps_.push_back({record.gateway, record.time, ++epoch_});
  next_to_sweep_ = 0;
  sweep(changes);
  while (sweeps_.size() > most_sweeps) sweep(changes);
  return Outcome::applied;
}

bool Presence::is_swept(const BearerContext& context) const {
  return std::ranges::any_of(sweeps_, [&](const Sweep& restart) {
    return context.gateway == restart.gateway && context.epoch < restart.epoch &&
           !restart.time.is_before(context.latest);
  });
}

void Presence::sweep(Changes& changes) {
  const auto tables = attachments_.pieces();
  for (std::size_t seen = 0; seen < addresses_per_sweep && next_to_sweep_ < tables.size();) {
    const Table& table = tables[next_to_sweep_++];
    seen += table.size();
    end_contexts_in(table, std::bind_front(&Presence::is_swept, this), changes);
  }
  if (next_to_sweep_ == tables.size()) sweeps_.clear();
}

void Presence::sweep_address(std::optional<Ipv4> address, Changes& changes) {
  if (!address || find(*address) == nullptr) return;
  end_contexts(*address, std::bind_front(&Presence::is_swept, this), std::nullopt, changes);
}

bool Presence::has_ended(const AccountingRecord& record) const {
  const Restart* restart = restarts_.find(record.gateway);
  if (restart != nullptr && record.time.is_before(restart->time)) return true;
  const Ending* ending = endings_.find(record.context);
  if (ending == nullptr || (restart != nullptr && restart->count != ending->restarts)) return false;
  // Only the gateway's own clock can tell an id that is used again from a record that is late.
  return !(record.time.is_stamped && ending->time.is_before(record.time));
}

void Presence::remember_ending(ContextKey context, GatewayKey gateway, Moment time) {
  const Restart* restart = restarts_.find(gateway);
  endings_.put(context, {time, restart == nullptr ? 0 : restart->count});
}

void Presence::end_contexts(Ipv4 address, const std::function<bool(const BearerContext&)>& ends,
                            std::optional<Moment> time, Changes& changes) {
  Attachment& attachment = *attachment_at(address);
  for (auto* context = attachment.contexts.begin(); context != attachment.contexts.end();) {
    if (!ends(*context)) {
      ++context;
      continue;
    }
    if (time) remember_ending(context->key, context->gateway, *time);
    addresses_for(context->key).erase(context->key);
    --context_count_;
    unsaved_.insert(address);
    context = attachment.contexts.erase(context);
  }
  if (!attachment.contexts.empty()) return;
  changes.push_back({ChangeKind::vacated, address, attachment.is_introduced});
  table_for(address).erase(address);
  --address_count_;
}

void Presence::end_contexts_in(const Table& table,
                               const std::function<bool(const BearerContext&)>& ends,
                               Changes& changes) {
  std::vector<Ipv4> affected;
  for (const auto& [address, attachment] : table) {
    if (std::ranges::any_of(attachment.contexts, std::cref(ends))) affected.push_back(address);
  }
  for (const Ipv4 address : affected) end_contexts(address, ends, std::nullopt, changes);
}

void Presence::tidy(TimePoint now, Changes& changes) {
  endings_.age(now);
  restarts_.age(now);
  if (limits_.silence == Duration::zero()) return;
  const auto tables = attachments_.pieces();
  const auto is_silent = [&](const BearerContext& context) {
    return now - context.heard >= limits_.silence;
  };
  end_contexts_in(tables[next_to_tidy_++ % tables.size()], is_silent, changes);
}

const Attachment* Presence::find(Ipv4 address) const {
  if (address_count_ == 0) return nullptr;
  const Table& table = attachments_.of(fingerprint_of(address));
  const auto found = table.find(address);
  return found == table.end() ? nullptr : &found->second;
}

Attachment* Presence::attachment_at(Ipv4 address) {
  Table& table = table_for(address);
  const auto found = table.find(address);
  return found == table.end() ? nullptr : &found->second;
}

std::optional<Ipv4> Presence::address_of(ContextKey context) const {
  const auto& table = addresses_.of(static_cast<Fingerprint>(context));
  const auto found = table.find(context);
  return found == table.end() ? std::nullopt : std::optional(found->second);
}

bool Presence::mark_introduced(Ipv4 address) {
  Attachment* attachment = attachment_at(address);
  if (attachment == nullptr || std::exchange(attachment->is_introduced, true)) return false;
  unsaved_.insert(address);
  return true;
}

std::vector<Ipv4> Presence::take_unsaved(std::size_t most) {
  std::vector<Ipv4> taken;
  while (taken.size() < most && !unsaved_.empty()) {
    taken.push_back(unsaved_.extract(unsaved_.begin()).value());
  }
  return taken;
}

void Presence::restore(Ipv4 address, Attachment attachment) {
  for (const BearerContext& context : attachment.contexts) {
    addresses_for(context.key)[context.key] = address;
  }
  context_count_ += attachment.contexts.size();
  ++address_count_;
  table_for(address)[address] = std::move(attachment);
}

}  // namespace paddock::index_server
