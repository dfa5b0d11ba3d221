#include "paddock/policy/freshness/refresh_settings.hpp"

#include <algorithm>

namespace paddock::policy {
namespace {

char as_in_mode_name(char letter) {
  if (letter == '_' || letter == ' ') return '-';
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

Seconds ttr_increase(const RefreshSettings& settings) {
  return settings.increase.value_or(settings.ttr_min);
}

}  // namespace

std::string_view to_string(RefreshMode mode) {
  switch (mode) {
    case RefreshMode::push: return "push";
    case RefreshMode::every_time: return "every-time";
    case RefreshMode::periodic: return "periodic";
    case RefreshMode::adaptive: return "adaptive";
    case RefreshMode::hybrid: return "hybrid";
    case RefreshMode::afca: return "afca";
  }
  return {};
}

std::optional<RefreshMode> parse_refresh_mode(std::string_view text) {
  for (const RefreshMode mode : refresh_modes) {
    if (std::ranges::equal(text, to_string(mode), {}, as_in_mode_name)) return mode;
  }
  return {};
}

Seconds bounded_ttr(const RefreshSettings& settings, Seconds ttr) {
  return std::max(settings.ttr_min, std::min(settings.ttr_max, ttr));
}

Seconds adapted_ttr(const RefreshSettings& settings, Seconds ttr, CheckResult result) {
  return bounded_ttr(settings, result == CheckResult::changed ? ttr / settings.decrease
                                                              : ttr + ttr_increase(settings));
}

Seconds connectivity_term(const RefreshSettings& settings, double connectivity) {
  // Lan et al.'s equation 4 without its "1 +", with which it could never lower the TTR.
  return (connectivity - 1) * settings.connectivity_weight.value_or(2 * ttr_increase(settings));
}

}  // namespace paddock::policy
