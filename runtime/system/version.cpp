#include "paddock/runtime/system/version.hpp"

#ifndef PADDOCK_VERSION
#define PADDOCK_VERSION "unknown"
#endif

namespace paddock::runtime {

std::string_view version() { return PADDOCK_VERSION; }

}  // namespace paddock::runtime
