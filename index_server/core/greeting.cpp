#include "paddock/index_server/core/greeting.hpp"

#include <fmt/core.h>

#include "paddock/runtime/auth/secret.hpp"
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

Bytes greeting_for(const Directory& directory, const Client& client) {
  const runtime::IndexConfig& config = directory.config;
  Bytes frames = encode(protocol::ServerText{welcome_text(config, client)});
  protocol::append(frames, encode(protocol::IdChange{.id = client.id,
                                                     .features = {.zlib = true,
                                                                  .compact_tags = true,
                                                                  .unicode = true,
                                                                  .related_search = true,
                                                                  .numeric_types = true,
                                                                  .large_files = true,
                                                                  .obfuscation = true},
                                                     .client_address = client.address,
                                                     .obfuscation_port = config.listen.port}));
  protocol::append(frames, encode(server_status(directory)));
  protocol::append(frames,
                   encode(protocol::ServerIdentity{server_hash(directory.surroundings.secret),
                                                   {client.local_address, config.listen.port},
                                                   config.name,
                                                   config.description}));
  return frames;
}

protocol::ServerStatus server_status(const Directory& directory) {
  return {static_cast<std::uint32_t>(directory.clients.subscriber_count()),
          static_cast<std::uint32_t>(directory.catalog.file_count())};
}

protocol::UserHash server_hash(const runtime::Secret& secret) {
  return protocol::Reader(secret.sign("index user hash").bytes).digest<protocol::UserHash>();
}

}  // namespace paddock::index_server
