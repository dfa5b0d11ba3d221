#include "paddock/runtime/storage/retention_clock.hpp"

namespace paddock::runtime {

RetentionClock::Time RetentionClock::at(Time wall, SteadyTime steady) {
  const auto elapsed = std::chrono::floor<std::chrono::milliseconds>(steady.time_since_epoch());
  const auto lead = wall.time_since_epoch() - elapsed;
  if (lead_ && lead - *lead_ >= least_jump) {
    if (!jumped_at_) jumped_at_ = steady;
    if (steady - *jumped_at_ < doubt) return Time(elapsed + *lead_);
  }
  jumped_at_.reset();
  lead_ = lead;
  return wall;
}

}  // namespace paddock::runtime
