#include "paddock/index_server/publications/publication_desk.hpp"

#include <nlohmann/json.hpp>

#include "paddock/index_server/control/control_desk.hpp"
#include "paddock/index_server/control/control_json.hpp"
#include "paddock/index_server/core/index.hpp"
#include "paddock/runtime/admin/json_response.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/config/publication_name.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

using runtime::HttpResponse;

PublicationDesk::PublicationDesk(const runtime::ServiceContext& context, Endpoint cache_admin,
                                 Index& index, ControlDesk& audit)
    : log_(context.log),
      index_(index),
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
    index.enforcer().set_listing(listing);
  }
  index.enforcer().on_listing_changed([this](const runtime::Listing& listing) {
    unsaved_.insert_or_assign(runtime::publication_key(listing.name), listing);
    if (writer_.pending() == 0) save_changes();
  });
  context.admin.route("POST", "/api/v1/publications",
                      std::bind_front(&PublicationDesk::publish, this));
  context.admin.route("DELETE", "/api/v1/publications",
                      std::bind_front(&PublicationDesk::unpublish, this));
}

PublicationDesk::~PublicationDesk() {
  index_.enforcer().on_listing_changed({});
  save_changes();
}

void PublicationDesk::save_changes() {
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

void PublicationDesk::publish(const runtime::HttpRequest& request, const Reply& reply) {
  protocol::FileLink link;
  try {
    link = protocol::parse_file_link(text_in_body(request, "link"));
  } catch (const protocol::DecodeError& error) {
    throw std::invalid_argument(error.what());
  }
  const Rules& rules = index_.directory().rules;
  if (rules.is_blocked(link.file.hash)) {
    return reply(HttpResponse::text(link.file.hash.hex() + " is blocked; unblock it first\n", 409));
  }
  if (rules.is_blocked_name(link.name)) {
    return reply(HttpResponse::text("the name has a blocked keyword\n", 409));
  }
  cache_.send(request, [this, reply, link](const HttpResponse& answer) {
    if (answer.status == 200) audit_.record("publish", link.file.hash.hex(), link.name);
    reply(answer);
  });
}

void PublicationDesk::unpublish(const runtime::HttpRequest& request, const Reply& reply) {
  const std::string name = runtime::read_publication_name(request.parameter("name"));
  cache_.send(request, [this, reply, name](const HttpResponse& answer) {
    const runtime::Listing* listing = index_.directory().rules.listings.find(name);
    // A cache that has lost its records cannot end what it once listed.
    const bool is_orphan = answer.status == 404 && listing != nullptr;
    if (is_orphan) {
      index_.enforcer().set_listing({.cache = listing->cache, .name = name, .has_ended = true});
    }
    if (is_orphan || answer.status == 200) audit_.record("unpublish", name, "");
    reply(is_orphan ? runtime::json_response({{"name", name}}) : answer);
  });
}

}  // namespace paddock::index_server
