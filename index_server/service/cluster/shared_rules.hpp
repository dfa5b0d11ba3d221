#pragma once

#include "paddock/index_server/cluster/caches/pin_orders.hpp"
#include "paddock/index_server/commands/rule_commands.hpp"
#include "paddock/index_server/state/site_settings.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/nats/shared_map.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::index_server {

/// Keeps this site's blocks and pins and those in NATS the same. Each site stores them all, so they
/// hold without NATS, and any site can give NATS back what it has lost.
class SharedRules {
 public:
  SharedRules(const runtime::ServiceContext& context, const SiteSettings& settings,
              const Catalog& catalog, const LocalCaches& caches, PinOrders& pin_orders,
              RuleCommands& commands);
  ~SharedRules();

  /// Why changes are not being exchanged; nothing if they are.
  const std::optional<std::string>& trouble() const { return bucket_.trouble(); }

 private:
  using Key = std::pair<RuleKind, FileHash>;

  void take_stored(const std::vector<RuleVersion>& versions);
  void take_shared(const RuleVersion& rule);
  void share_if_newer(const RuleVersion& stored);
  void store_arrivals();
  void learn_sizes();

  std::string site_name_;
  const Catalog& catalog_;
  const LocalCaches& caches_;
  PinOrders& pin_orders_;
  RuleCommands& commands_;
  std::map<Key, RuleVersion> stored_;
  /// What the bucket has, or is about to.
  std::map<Key, RuleVersion> shared_;
  bool is_synced_ = false;
  std::map<Key, RuleVersion> arrivals_;
  bool is_storing_ = false;
  std::vector<Key> sizeless_pins_;
  runtime::Lifetime lifetime_;
  runtime::Timer retry_;
  runtime::SharedMap bucket_;
};

}  // namespace paddock::index_server
