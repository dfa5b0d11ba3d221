#include "paddock/index_server/requests/logins/greeter.hpp"

#include <fmt/core.h>

#include "paddock/runtime/system/version.hpp"

namespace paddock::index_server {
namespace {

std::string welcome_text(const runtime::IndexConfig& config, const Client& client) {
  std::string text = fmt::format("server version {} (Paddock)", runtime::version());
  if (!config.welcome.empty()) text += '\n' + config.welcome;
  if (client.id.is_high()) return text;
  if (!ClientId::of(client.address).is_high()) {
    return text + "\nWARNING: You have a LowID, because your address ends in .0.";
  }
  return text + fmt::format(
                    "\nWARNING: You have a LowID, because this server could not reach your "
                    "client at {}:{}.",
                    client.address.text(), client.port);
}

}  // namespace

Bytes Greeter::greeting_for(const Client& client) const {
  Bytes frames = encode(protocol::ServerText{welcome_text(config_, client)});
  protocol::append(frames, encode(protocol::IdChange{.id = client.id,
                                                     .features = {.zlib = true,
                                                                  .compact_tags = true,
                                                                  .unicode = true,
                                                                  .related_search = true,
                                                                  .numeric_types = true,
                                                                  .large_files = true,
                                                                  .obfuscation = true},
                                                     .client_address = client.address,
                                                     .obfuscation_port = config_.listen.port}));
  protocol::append(frames, encode(status()));
  protocol::append(frames,
                   encode(protocol::ServerIdentity{server_hash(secret_),
                                                   {client.local_address, config_.listen.port},
                                                   config_.name,
                                                   config_.description}));
  return frames;
}

protocol::ServerStatus Greeter::status() const {
  return {static_cast<std::uint32_t>(clients_.subscriber_count()),
          static_cast<std::uint32_t>(catalog_.file_count())};
}

protocol::UserHash server_hash(const runtime::Secret& secret) {
  return protocol::Reader(secret.sign("index user hash").bytes).digest<protocol::UserHash>();
}

}  // namespace paddock::index_server
