#include "paddock/sim/consistency/consistency_model.hpp"

#include <algorithm>
#include <numeric>

#include "paddock/sim/consistency/refresh_parameters.hpp"
#include "paddock/sim/scenario/parameter_reader.hpp"

namespace paddock::sim {
namespace {

void read_update_classes(ParameterReader& reader, std::array<UpdateClass, 4>& classes) {
  double rest = 1;
  for (UpdateClass& each : classes) {
    const std::string prefix = std::string("updates.") + each.name;
    if (&each == &classes.back()) {
      each.share = std::max(0.0, rest);
    } else {
      reader.share({prefix + ".share", Origin::paper}, each.share);
      rest -= each.share;
      if (rest < -1e-9) reader.fail(prefix + ".share", "takes the classes' shares past 100 %");
    }
    reader.duration({prefix + ".interval", Origin::paper}, each.mean_interval, {1, 1e9});
  }
}

void read_offline_periods(ParameterReader& reader, ConsistencyModel::Churn& churn) {
  reader.flag({"churn.enabled"}, churn.enabled);
  reader.share({"churn.offline_share", Origin::paper}, churn.offline_share);
  reader.duration({"churn.disconnection_interval", Origin::paper}, churn.disconnection_interval,
                  {0.01, 1e9});
  reader.duration({"churn.mean_offline", Origin::paper}, churn.mean_offline, {1, 1e9});
  reader.duration({"churn.repair_interval", Origin::paper}, churn.repair_interval, {1, 1e9});
}

void read_replica_rules(ParameterReader& reader, ConsistencyModel::Rules& rules) {
  reader.flag({"push.check_on_return", Origin::paper}, rules.push_checks_on_return);
  read_refresh_settings(reader, rules.refresh);
  Time period = rules.refresh.ttr_max.count();
  reader.duration({"pull.period"}, period, {rules.refresh.ttr_min.count(), period});
  rules.refresh.period = policy::Seconds(period);
  std::string reading = "signed";
  reader.choice({"pull.equation_4"}, reading, {"signed", "literal"});
  rules.literal_equation_4 = reading == "literal";
  reader.flag({"pull.afca_waits"}, rules.afca_waits);
  reader.flag({"replicas.refetch", Origin::paper}, rules.refetch);
  reader.flag({"replicas.offer_possibly_stale"}, rules.offer_possibly_stale);
}

}  // namespace

ConsistencyModel read_consistency_model(ParameterReader& reader, policy::RefreshMode mode) {
  ConsistencyModel model;
  model.rules.refresh.mode = mode;
  reader.count({"runs"}, model.runs, {1, 1e4});
  reader.duration({"duration", Origin::paper}, model.duration, {1, 1e7});
  reader.count({"peers.count", Origin::paper}, model.peers, {2, 20'000});
  reader.number({"peers.connections", Origin::paper}, model.connections, {1, 100});
  reader.count({"peers.initial_replicas"}, model.initial_replicas, {0, 1000});
  reader.count({"files.count", Origin::paper}, model.files, {1, 1e6});
  model.popularity = read_popularity(reader, "files.", model.popularity);

  reader.duration({"updates.interval", Origin::paper}, model.update_interval);
  read_update_classes(reader, model.classes);
  reader.duration({"queries.interval", Origin::paper}, model.query_interval, {0.001, 1e9});
  reader.count({"queries.ttl"}, model.query_ttl, {1, 1000});
  reader.share({"queries.download_share"}, model.download_share);
  read_offline_periods(reader, model.churn);
  reader.count({"push.ttl"}, model.push_ttl, {1, 1000});
  read_replica_rules(reader, model.rules);
  return model;
}

std::vector<double> update_rates(const ConsistencyModel& model) {
  std::vector<double> rates;
  std::array<double, 4> owed{};
  for (std::size_t file = 0; file < model.files; ++file) {
    for (std::size_t i = 0; i < owed.size(); ++i) owed[i] += model.classes[i].share;
    const auto chosen = static_cast<std::size_t>(std::ranges::max_element(owed) - owed.begin());
    owed[chosen] -= 1;
    rates.push_back(1 / model.classes[chosen].mean_interval);
  }
  if (model.update_interval > 0) {
    const double scale = std::accumulate(rates.begin(), rates.end(), 0.0) * model.update_interval;
    for (double& rate : rates) rate /= scale;
  }
  return rates;
}

}  // namespace paddock::sim
