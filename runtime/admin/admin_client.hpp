#pragma once

#include <chrono>

#include "paddock/runtime/admin/http.hpp"

namespace paddock::runtime {

/// Sends one request to the admin port that listens on `admin`, and waits. `token` may be empty.
/// Throws std::runtime_error if nothing answers.
HttpResponse call_admin(protocol::Endpoint admin, const std::string& token,
                        const HttpRequest& request,
                        std::chrono::seconds patience = std::chrono::seconds(12));

/// Where to dial a port that listens on `listen`.
inline protocol::Endpoint dialable(protocol::Endpoint listen) {
  return {listen.address.is_unspecified() ? protocol::localhost : listen.address, listen.port};
}

}  // namespace paddock::runtime
