#include "paddock/sim/model/population.hpp"

#include "paddock/sim/scenario/parameter_reader.hpp"

namespace paddock::sim {

Population read_population(ParameterReader& reader) {
  Population population;
  reader.number({"population.gprs_per_dsl", Origin::paper}, population.gprs_per_dsl, {0, 1e9});
  reader.rate({"population.gprs.downlink", Origin::paper}, population.gprs.downlink);
  reader.rate({"population.gprs.uplink"}, population.gprs.uplink);
  reader.rate({"population.dsl.downlink"}, population.dsl.downlink);
  reader.rate({"population.dsl.uplink"}, population.dsl.uplink);
  return population;
}

}  // namespace paddock::sim
