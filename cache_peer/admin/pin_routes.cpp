#include "paddock/cache_peer/admin/pin_routes.hpp"

#include "paddock/cache_peer/admin/route_helpers.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cache_peer {
namespace {

Store::Saved reply_once_saved(const runtime::AdminServer::Reply& reply,
                              std::function<Json()> answer) {
  return [reply, answer = std::move(answer)](const std::string& failure) {
    failure.empty() ? reply(json_response(answer())) : reply_with_failure(reply)(failure);
  };
}

HttpResponse no_room_to_pin(std::uint64_t size, std::uint64_t usable, std::uint64_t capacity) {
  return HttpResponse::text(
      fmt::format("no room for {}: {} {}, and files that are pinned, in use or "
                  "being fetched cannot be evicted\n",
                  runtime::format_size(size),
                  usable < capacity ? "the disk has room for" : "cache.capacity is",
                  runtime::format_size(usable)),
      409);
}

}  // namespace

void serve_pins(runtime::AdminServer& admin, const runtime::CacheConfig& config,
                const Inventory& inventory, const protocol::Downloads& downloads, Pins& pins) {
  using Reply = runtime::AdminServer::Reply;
  const auto pin_json = [&](const FileKey& file, const std::string& name) {
    Json json = file_json(file, name);
    add_state(json, downloads, inventory.find(file));
    return json;
  };
  admin.get("/api/v1/pins", [&, pin_json](auto&) {
    Json list = Json::array();
    for (const auto& [file, name] : inventory.pins()) list.push_back(pin_json(file, name));
    return json_response({{"pins", std::move(list)}});
  });
  admin.route("POST", "/api/v1/pins",
              [&, pin_json](const HttpRequest& request, const Reply& reply) {
                const protocol::FileLink link = link_in_body(request);
                // The answer tells how things stood at the pin, not once it was saved.
                const auto answer = std::make_shared<Json>();
                if (!pins.add({link.file, link.name, sources_in(link)}, Pins::IfFull::refuse,
                              reply_once_saved(reply, [answer] { return *answer; }))) {
                  return reply(no_room_to_pin(
                      link.file.size, inventory.policy().settings().capacity, config.capacity));
                }
                *answer = pin_json(link.file, link.name);
              });
  admin.route("DELETE", "/api/v1/pins", [&](const HttpRequest& request, const Reply& reply) {
    const auto hash = protocol::FileHash::parse(request.parameter("hash"));
    if (!hash) throw std::invalid_argument("hash must be 32 hexadecimal digits");
    if (!pins.remove(*hash, reply_once_saved(reply, [hex = hash->hex()] {
          return Json{{"hash", hex}};
        }))) {
      reply(HttpResponse::text("that file is not pinned\n", 404));
    }
  });
}

}  // namespace paddock::cache_peer
