#pragma once

#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/config/publication_name.hpp"

namespace paddock::runtime {

/// Lets an origin say that this one publication has changed, and opens nothing else.
inline std::string hook_token(const Secret& secret, std::string_view name) {
  return secret.sign("publication hook", protocol::bytes_of(publication_key(name))).hex();
}

}  // namespace paddock::runtime
