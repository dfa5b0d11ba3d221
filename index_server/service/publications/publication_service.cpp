#include "paddock/index_server/service/publications/publication_service.hpp"

#include <nlohmann/json.hpp>

#include "paddock/index_server/service/admin/command_json.hpp"
#include "paddock/runtime/admin/json_response.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/config/publication_name.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

using runtime::HttpResponse;

PublicationService::PublicationService(const runtime::ServiceContext& context, Endpoint cache_admin,
                                       const Rules& rules, RuleEnforcer& enforcer, AuditLog& audit)
    : log_(context.log),
      rules_(rules),
      enforcer_(enforcer),
      audit_(audit),
      store_(context.folder / "publications.db",
             [this](const char* cause, const std::string& kept_as) {
               log_.error(
                   "{}; it is kept as {}, and after this or the next start old versions are listed "
                   "until the cache logs in",
                   cause, kept_as);
             }),
      cache_(context.loop, context.secret.admin_token()),
      writer_(context.loop) {
  set_cache_admin(cache_admin);
  for (const runtime::Listing& listing : store_.renewing([this] { return store_->listings(); })) {
    enforcer_.set_listing(listing);
  }
  enforcer_.on_listing_changed([this](const runtime::Listing& listing) {
    unsaved_.insert_or_assign(runtime::publication_key(listing.name), listing);
    if (writer_.pending() == 0) save_changes();
  });
  context.admin.route("POST", "/api/v1/publications",
                      std::bind_front(&PublicationService::publish, this));
  context.admin.route("DELETE", "/api/v1/publications",
                      std::bind_front(&PublicationService::unpublish, this));
}

PublicationService::~PublicationService() {
  enforcer_.on_listing_changed({});
  save_changes();
}

void PublicationService::save_changes() {
  if (unsaved_.empty()) return;
  writer_.submit(
      [this, changes = std::exchange(unsaved_, {})] {
        for (const auto& change : changes) store_.renewing([&] { store_->save(change.second); });
        return [this] { save_changes(); };
      },
      [this](const std::string& cause) {
        log_.provoked("after a restart, old versions will be listed until the cache logs in: {}",
                      cause);
        save_changes();
      });
}

void PublicationService::publish(const runtime::HttpRequest& request, const Reply& reply) {
  protocol::FileLink link;
  try {
    link = protocol::parse_file_link(text_in_body(request, "link"));
  } catch (const protocol::DecodeError& error) {
    throw std::invalid_argument(error.what());
  }

  if (rules_.is_blocked(link.file.hash)) {
    return reply(HttpResponse::text(link.file.hash.hex() + " is blocked; unblock it first\n", 409));
  }
  if (rules_.is_blocked_name(link.name)) {
    return reply(HttpResponse::text("the name has a blocked keyword\n", 409));
  }
  cache_.send(request, [this, reply, link](const HttpResponse& answer) {
    if (answer.status == 200)
      audit_.note({.action = "publish", .target = link.file.hash.hex(), .detail = link.name});
    reply(answer);
  });
}

void PublicationService::unpublish(const runtime::HttpRequest& request, const Reply& reply) {
  const std::string name = runtime::read_publication_name(request.parameter("name"));
  cache_.send(request, [this, reply, name](const HttpResponse& answer) {
    const runtime::Listing* listing = rules_.listings.find(name);
    // A cache that has lost its records cannot end what it once listed.
    const bool is_orphan = answer.status == 404 && listing != nullptr;
    if (is_orphan) {
      enforcer_.set_listing({.cache = listing->cache, .name = name, .has_ended = true});
    }
    if (is_orphan || answer.status == 200) audit_.note({.action = "unpublish", .target = name});
    reply(is_orphan ? runtime::json_response({{"name", name}}) : answer);
  });
}

}  // namespace paddock::index_server
