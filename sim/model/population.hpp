#pragma once

#include "paddock/sim/core/units.hpp"
#include "paddock/sim/model/random.hpp"

namespace paddock::sim {

class ParameterReader;

enum class AccessType : std::uint8_t { gprs, dsl };

struct AccessLink {
  Rate downlink = 0;
  Rate uplink = 0;
};

/// Who the subscribers are, and how fast their links.
struct Population {
  /// GPRS subscribers for each DSL one.
  double gprs_per_dsl = 2;
  AccessLink gprs{53.6 * kbit_per_second, 26.8 * kbit_per_second};
  AccessLink dsl{768 * kbit_per_second, 128 * kbit_per_second};

  [[nodiscard]] double gprs_share() const { return gprs_per_dsl / (gprs_per_dsl + 1); }
  [[nodiscard]] const AccessLink& link(AccessType access) const {
    return access == AccessType::gprs ? gprs : dsl;
  }
  AccessType draw(Random& random) const {
    return random.chance(gprs_share()) ? AccessType::gprs : AccessType::dsl;
  }
};

/// Reads the keys under `population`.
Population read_population(ParameterReader& reader);

}  // namespace paddock::sim
