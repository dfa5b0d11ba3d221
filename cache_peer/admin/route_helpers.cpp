#include "paddock/cache_peer/admin/route_helpers.hpp"

namespace paddock::cache_peer {

protocol::FileLink link_in_body(const HttpRequest& request) {
  const Json body = Json::parse(request.body, nullptr, false);
  if (!body.is_object() || !body.contains("link") || !body["link"].is_string()) {
    throw std::invalid_argument(R"(the body must be JSON like {"link": "ed2k://|file|..."})");
  }
  try {
    return protocol::parse_file_link(body["link"].get<std::string>());
  } catch (const protocol::DecodeError& error) {
    throw std::invalid_argument(error.what());
  }
}

std::vector<protocol::Source> sources_in(const protocol::FileLink& link) {
  std::vector<protocol::Source> sources;
  for (const protocol::HostAndPort& source : link.sources) {
    const auto address = protocol::Ipv4::parse(source.host);
    if (!address) throw std::invalid_argument("give the link's sources by address, not by name");
    sources.push_back({protocol::ClientId::of(*address), source.port});
  }
  return sources;
}

Json file_json(const protocol::FileKey& file, const std::string& name) {
  return {{"name", name},
          {"size", file.size},
          {"hash", file.hash.hex()},
          {"link", protocol::file_link({name, file})}};
}

void add_state(Json& json, const protocol::Downloads& downloads, const protocol::SharedFile* file) {
  json["state"] = file == nullptr ? "waiting" : file->complete ? "stored" : "fetching";
  if (const auto progress = file ? downloads.progress(file->key) : std::nullopt) {
    json["fetch"] = {{"received_bytes", progress->bytes_received},
                     {"sources", progress->sources},
                     {"queued_at", progress->queued_at},
                     {"transferring_from", progress->transferring_from}};
  }
}

runtime::Worker::OnError reply_with_failure(const runtime::AdminServer::Reply& reply) {
  return [reply](const std::string& cause) { reply(HttpResponse::text(cause + '\n', 500)); };
}

}  // namespace paddock::cache_peer
