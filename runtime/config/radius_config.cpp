#include "paddock/runtime/config/radius_config.hpp"

namespace paddock::runtime {

RadiusConfig read_radius_config(YamlMap section) {
  RadiusConfig radius;
  const auto listen = section.take("listen");
  if (listen && !listen->text().empty()) radius.listen = read_listen_address(*listen);
  if (const auto value = section.take("secret")) radius.secret = value->text();
  if (const auto value = section.take("clients")) radius.clients = read_address_ranges(*value);
  if (const auto value = section.take("require_attachment")) {
    radius.require_attachment = value->boolean();
    if (radius.require_attachment && !radius.listen) {
      value->fail("needs radius.listen, or nobody could log in");
    }
  }
  if (const auto value = section.take("max_contexts")) {
    radius.max_contexts = read_count(*value, 1, 100'000'000);
  }
  if (const auto value = section.take("forget_after")) radius.forget_after = value->duration();
  section.finish();

  if (listen && radius.listen) {
    if (radius.secret.empty()) listen->fail("needs radius.secret, which the gateways sign with");
    if (radius.clients.empty()) listen->fail("needs radius.clients, the gateways' addresses");
  }
  return radius;
}

}  // namespace paddock::runtime
