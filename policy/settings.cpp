#include "paddock/policy/settings.hpp"

namespace paddock::policy {

std::string_view to_string(AdmissionRule rule) {
  return rule == AdmissionRule::always ? "always" : "threshold";
}

std::optional<AdmissionRule> parse_admission_rule(std::string_view text) {
  for (const AdmissionRule rule : {AdmissionRule::always, AdmissionRule::threshold}) {
    if (text == to_string(rule)) return rule;
  }
  return {};
}

}  // namespace paddock::policy
