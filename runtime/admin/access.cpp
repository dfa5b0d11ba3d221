#include "paddock/runtime/admin/access.hpp"

#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::runtime {
namespace {

/// Any other name could be an outside page's own, pointed at this machine to get past the browser.
bool cannot_be_rebound(std::string_view host) {
  const std::string name = ascii_lower(host.substr(0, host.rfind(':')));
  return name.empty() || name == "localhost" || protocol::Ipv4::parse(name);
}

bool is_same_origin(const Caller& caller) {
  const std::size_t scheme_end = caller.origin.find("://");
  return scheme_end != std::string_view::npos &&
         ascii_lower(caller.origin.substr(scheme_end + 3)) == ascii_lower(caller.host);
}

bool carries_token(std::string_view authorization, std::string_view token) {
  constexpr std::string_view scheme = "bearer ";
  return ascii_lower(authorization).starts_with(scheme) &&
         same_in_constant_time(protocol::bytes_of(trim(authorization.substr(scheme.size()))),
                               protocol::bytes_of(token));
}

}  // namespace

std::optional<HttpResponse> refuse_admin_access(const Caller& caller, std::string_view token) {
  if (!caller.origin.empty() && !is_same_origin(caller)) {
    return HttpResponse::text("Pages from another origin may not use this API.\n", 403);
  }
  const bool only_reads = caller.method == "GET" || caller.method == "HEAD";
  const bool is_local = caller.address.is_loopback() && cannot_be_rebound(caller.host);
  const bool is_free = only_reads && is_local && !caller.wants_personal_data;
  if (is_free || carries_token(caller.authorization, token)) return std::nullopt;
  return HttpResponse::text(
      "This needs the header 'Authorization: Bearer TOKEN'. 'paddock token' prints the token.\n",
      401);
}

}  // namespace paddock::runtime
