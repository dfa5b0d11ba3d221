#include "paddock/index_server/service/cluster/shared_rules.hpp"

#include "paddock/index_server/wall_clock.hpp"

namespace paddock::index_server {

SharedRules::SharedRules(const runtime::ServiceContext& context, const SiteSettings& settings,
                         const Catalog& catalog, const LocalCaches& caches, PinOrders& pin_orders,
                         RuleCommands& commands)
    : site_name_(settings.name),
      catalog_(catalog),
      caches_(caches),
      pin_orders_(pin_orders),
      commands_(commands),
      retry_(context.loop,
             [this] {
               learn_sizes();
               store_arrivals();
             }),
      bucket_(context.loop, context.log, settings.cluster, {.name = "rules"},
              {.on_pass_started =
                   [this] {
                     is_synced_ = false;
                     shared_.clear();
                   },
               .on_entry =
                   [this](const std::string& /*key*/, ByteView value) {
                     if (const auto rule = decode_rule_version(value)) take_shared(*rule);
                   },
               .on_synced =
                   [this] {
                     is_synced_ = true;
                     for (const auto& [key, rule] : stored_) share_if_newer(rule);
                   }}) {
  commands_.watch_rules([this](const auto& versions) { take_stored(versions); });
  retry_.start_every(std::chrono::seconds(1));
}

SharedRules::~SharedRules() { commands_.watch_rules({}); }

void SharedRules::take_stored(const std::vector<RuleVersion>& versions) {
  for (const RuleVersion& rule : versions) {
    const auto [entry, is_new] = stored_.try_emplace(rule.key(), rule);
    if (!is_new && std::exchange(entry->second, rule) == rule) continue;
    share_if_newer(rule);
    if (rule.kind != RuleKind::pin) continue;
    pin_orders_.set(rule, Duration(unix_time_ms() - rule.stamp_ms));
    if (rule.is_active && rule.file.size == 0) sizeless_pins_.push_back(rule.key());
  }
}

void SharedRules::take_shared(const RuleVersion& rule) {
  shared_.insert_or_assign(rule.key(), rule);
  const auto stored = stored_.find(rule.key());
  if (stored != stored_.end() && !rule.is_newer_than(stored->second)) {
    return share_if_newer(stored->second);
  }
  RuleVersion& waiting = arrivals_.try_emplace(rule.key(), rule).first->second;
  if (rule.is_newer_than(waiting)) waiting = rule;
  store_arrivals();
}

void SharedRules::share_if_newer(const RuleVersion& stored) {
  if (!is_synced_) return;
  const auto shared = shared_.find(stored.key());
  if (shared != shared_.end() && !stored.is_newer_than(shared->second)) return;
  RuleVersion& rule = shared_[stored.key()] = stored;
  if (rule.site.empty()) rule.site = site_name_;
  bucket_.put(bucket_key(rule), encode(rule));
}

/// What comes during one write goes together into the next.
void SharedRules::store_arrivals() {
  if (arrivals_.empty() || std::exchange(is_storing_, true)) return;
  std::vector<RuleVersion> batch;
  for (const auto& [key, rule] : arrivals_) batch.push_back(rule);
  commands_.adopt(batch, lifetime_.bind([this, batch](bool is_stored) {
    is_storing_ = false;
    if (!is_stored) return;
    for (const RuleVersion& rule : batch) {
      if (arrivals_.at(rule.key()) == rule) arrivals_.erase(rule.key());
    }
    store_arrivals();
  }));
}

/// The first format of control.db stored pins without their sizes, which other sites need.
void SharedRules::learn_sizes() {
  std::erase_if(sizeless_pins_, [&](const Key& key) {
    RuleVersion pin = stored_.at(key);
    if (!pin.is_active || pin.file.size != 0) return true;
    const FileId id = catalog_.find(pin.file);
    if (!caches_.serves(id)) return false;
    pin.file = catalog_[id].key();
    ++pin.stamp_ms;
    arrivals_.try_emplace(key, pin);
    return true;
  });
}

}  // namespace paddock::index_server
