#pragma once

#include <fmt/core.h>

#include <stdexcept>

#include "paddock/protocol/core/decimal.hpp"
#include "paddock/runtime/admin/http.hpp"

namespace paddock::runtime {

struct CountRange {
  std::size_t least = 0;
  /// For a request without the parameter.
  std::size_t usual = 0;
  std::size_t most = 0;
};

/// Throws std::invalid_argument, which the admin server answers with status 400.
inline std::size_t count_parameter(const HttpRequest& request, const std::string& name,
                                   const CountRange& range) {
  const std::string text = request.parameter(name);
  const auto value = text.empty() ? range.usual : protocol::parse_decimal<std::size_t>(text);
  if (!value || *value < range.least || *value > range.most) {
    throw std::invalid_argument(
        fmt::format("{} must be a number from {} to {}", name, range.least, range.most));
  }
  return *value;
}

}  // namespace paddock::runtime
