// A new strategy is a file in this folder, with its maker declared and listed here.
#include <array>
#include <stdexcept>

#include "paddock/policy/core/strategy.hpp"

namespace paddock::policy {

using Maker = std::unique_ptr<Strategy>(StrategyContext);
Maker make_random, make_fifo, make_lru, make_lfu, make_lsb, make_imu, make_sieve, make_s3fifo,
    make_gdsf, make_gain;

namespace {

struct Registration {
  std::string_view name;
  Maker* make;
  // A fetch costs as much as a download, so a strategy that cannot decline one needs the threshold.
  AdmissionRule admission = AdmissionRule::threshold;
};

constexpr std::array registrations{
    Registration{"random", make_random}, Registration{"fifo", make_fifo},
    Registration{"lru", make_lru},       Registration{"lfu", make_lfu},
    Registration{"lsb", make_lsb},       Registration{"imu", make_imu},
    Registration{"sieve", make_sieve},   Registration{"s3fifo", make_s3fifo},
    Registration{"gdsf", make_gdsf},     Registration{"gain", make_gain, AdmissionRule::always},
};

const Registration& registration_of(std::string_view name) {
  std::string known;
  for (const Registration& registration : registrations) {
    if (registration.name == name) return registration;
    known.append(known.empty() ? "" : ", ").append(registration.name);
  }
  throw std::invalid_argument("unknown strategy '" + std::string(name) + "'; choose from " + known);
}

}  // namespace

std::vector<std::string> strategy_names() {
  std::vector<std::string> names;
  names.reserve(registrations.size());
  for (const Registration& registration : registrations) names.emplace_back(registration.name);
  return names;
}

AdmissionRule default_admission(std::string_view strategy) {
  return registration_of(strategy).admission;
}

std::unique_ptr<Strategy> make_strategy(StrategyContext context) {
  return registration_of(context.settings.strategy).make(context);
}

}  // namespace paddock::policy
