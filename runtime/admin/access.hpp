#pragma once

#include "paddock/runtime/admin/http.hpp"

namespace paddock::runtime {

/// Who is asking. `host`, `origin` and `authorization` are header values, empty if absent.
struct Caller {
  protocol::Ipv4 address;
  std::string_view method;
  std::string_view host;
  std::string_view origin;
  std::string_view authorization;
  bool wants_personal_data = false;
};

/// The refusal, if there is one. Reading from this machine is free, but for personal data; anything
/// else takes the token; and a web page from another origin gets nothing.
std::optional<HttpResponse> refuse_admin_access(const Caller& caller, std::string_view token);

}  // namespace paddock::runtime
