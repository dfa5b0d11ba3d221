#pragma once

#include <string>
#include <string_view>

#include "paddock/sim/report/report.hpp"

namespace paddock::sim {

/// For people: "95.2 %", "1.50 GiB", "12.5 min".
std::string format_value(double value, Unit unit);
/// With its confidence interval, if it has one: "95.2 ± 0.3 %".
std::string format_cell(const Cell& cell, Unit unit);
std::string_view to_string(Origin origin);

}  // namespace paddock::sim
