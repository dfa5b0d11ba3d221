#pragma once

#include <string_view>

namespace paddock::runtime {

std::string_view version();

}  // namespace paddock::runtime
