#pragma once

#include "paddock/cli/command/command.hpp"
#include "paddock/runtime/config/publication_name.hpp"

namespace paddock::cli {

/// Throws UsageError.
inline std::string publication_named(std::string_view typed) {
  try {
    return runtime::read_publication_name(typed);
  } catch (const std::invalid_argument& error) {
    throw UsageError(error.what());
  }
}

}  // namespace paddock::cli
