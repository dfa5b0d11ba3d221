#include "paddock/cache_peer/admin/publication_routes.hpp"

#include "paddock/cache_peer/admin/route_helpers.hpp"
#include "paddock/cache_peer/publications/service/publications.hpp"
#include "paddock/cache_peer/publications/web/answers.hpp"
#include "paddock/runtime/config/publication_name.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cache_peer {
namespace {

bool is_shown(const PublicationReconciler& reconciler) {
  return reconciler.publication().record().is_live() || reconciler.follower() != nullptr ||
         reconciler.incoming();
}

std::string_view state_of(const Publication& publication) {
  return publication.held().number == 0 ? "missing" : to_string(publication.state());
}

Json time_or_null(std::int64_t unix_ms) {
  if (unix_ms == 0) return nullptr;
  return runtime::format_timestamp(std::chrono::sys_seconds(std::chrono::seconds(unix_ms / 1000)));
}

Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

double to_the_millisecond(policy::Seconds time) { return std::round(time.count() * 1000) / 1000; }

void add_versions(Json& json, const PublicationReconciler& reconciler, const ClockReading& now) {
  const Publication& publication = reconciler.publication();
  const PublicationRecord& record = publication.record();
  const FileVersion& held = publication.held();
  const bool has_copy = held.number > 0;
  json["version"] = has_copy ? Json(held.number) : Json();
  json["newest_version"] = record.is_live() ? Json(record.current.number) : Json();
  json["state"] = state_of(publication);
  json["listed"] = publication.is_fit(now);
  json["size"] = has_copy ? Json(held.file.size) : Json();
  json["hash"] = has_copy ? Json(held.file.hash.hex()) : Json();
  json["link"] = has_copy ? Json(protocol::file_link({record.name, held.file})) : Json();
  json["published"] = time_or_null(held.published_ms);
}

void add_schedule(Json& json, const PublicationReconciler& reconciler, const ClockReading& now) {
  const Refresher& refresher = reconciler.refresher();
  const runtime::RefreshConfig& terms = reconciler.incoming()
                                            ? reconciler.incoming()->refresh
                                            : reconciler.publication().record().refresh;
  const auto next = refresher.next_check();
  const policy::Seconds wait = std::max(next.value_or(now.steady), now.steady) - now.steady;
  json["mode"] = terms.mode;
  json["ttr_min_seconds"] = to_the_millisecond(terms.ttr_min);
  json["ttr_max_seconds"] = to_the_millisecond(terms.ttr_max);
  json["ttr_seconds"] = to_the_millisecond(refresher.schedule().ttr());
  json["refreshing"] = reconciler.is_refreshing();
  json["last_check"] = time_or_null(refresher.last_check_ms());
  json["next_check"] = time_or_null(next ? now.unix_ms + std::llround(wait.count() * 1000) : 0);
  json["next_check_in_seconds"] = next ? Json(to_the_millisecond(wait)) : Json();
}

Json publication_json(const Publications& publications, const Transfers& transfers,
                      const PublicationReconciler& reconciler) {
  const ClockReading now = publications.now();
  const PublicationRecord& record = reconciler.publication().record();
  const Follower* follower = reconciler.follower();
  const bool is_replica =
      follower == nullptr && record.is_live() && !reconciler.publication().is_ours();
  const auto sources = is_replica ? publications.members().sources(record) : std::nullopt;
  const std::string url = publication_url(publications.local().contact.url, record.name);

  Json json = Json::object();
  json["name"] = record.name;
  add_versions(json, reconciler, now);
  json["role"] = is_replica ? "replica" : follower != nullptr ? "follower" : "owner";
  json["owner"] = is_replica ? record.claim.site : publications.local().site;
  json["follows"] =
      text_or_null(follower != nullptr ? without_secrets(follower->config().url) : "");
  json["parent"] = text_or_null(sources && !sources->empty() ? sources->front().site : "");
  add_schedule(json, reconciler, now);
  json["url"] = url;
  json["link_url"] = url + "/link";
  json["problem"] = text_or_null(reconciler.problem());
  json["saved"] = reconciler.is_saved();
  json["incoming"] = nullptr;
  if (const auto& incoming = reconciler.incoming()) {
    const auto progress = transfers.progress(incoming->file);
    json["incoming"]["hash"] = incoming->file.hash.hex();
    json["incoming"]["received_bytes"] = progress ? progress->bytes_received : 0;
  }
  return json;
}

HttpResponse list_publications(Publications& publications, const Transfers& transfers,
                               const HttpRequest& request) {
  Json list = Json::array();
  if (request.query.contains("name")) {
    const PublicationReconciler* reconciler =
        publications.find(runtime::read_publication_name(request.parameter("name")));
    // The cause of a first version's failure is still of interest.
    if (reconciler != nullptr && (is_shown(*reconciler) || !reconciler->problem().empty())) {
      list.push_back(publication_json(publications, transfers, *reconciler));
    }
  } else {
    for (const auto& [key, reconciler] : publications.all()) {
      if (is_shown(reconciler))
        list.push_back(publication_json(publications, transfers, reconciler));
    }
  }
  return runtime::json_response({{"publications", std::move(list)}});
}

std::optional<std::string> text_at(const Json& body, const std::string& key) {
  if (!body.contains(key)) return std::nullopt;
  if (!body[key].is_string()) throw std::invalid_argument(key + " must be text");
  return body[key].get<std::string>();
}

runtime::RefreshConfig terms_in(const Json& body, runtime::RefreshConfig terms) {
  if (const auto text = text_at(body, "mode")) {
    const auto mode = policy::parse_refresh_mode(*text);
    if (!mode) {
      throw std::invalid_argument(
          "the mode must be push, every-time, periodic, adaptive, hybrid or afca");
    }
    terms.mode = to_string(*mode);
  }
  const auto time_at = [&](const std::string& key) {
    const auto text = text_at(body, key);
    return text ? std::optional(runtime::parse_duration(*text)) : std::nullopt;
  };
  terms.set_ttr(time_at("ttr_min"), time_at("ttr_max"));
  if (terms.ttr_min < terms.shortest_ttr || terms.ttr_min > terms.ttr_max ||
      terms.ttr_max > terms.longest_ttr) {
    throw std::invalid_argument(fmt::format(
        "ttr_min and ttr_max must lie, in that order, between {} and {}",
        runtime::format_duration(terms.shortest_ttr), runtime::format_duration(terms.longest_ttr)));
  }
  return terms;
}

HttpResponse conflict(std::string_view action, const std::string& name, std::string_view why) {
  return HttpResponse::text(fmt::format("cannot {} \"{}\": {}\n", action, name, why),
                            http_status::conflict);
}

HttpResponse publish_version(Publications& publications, const Transfers& transfers,
                             std::uint64_t capacity, const HttpRequest& request) {
  const Json body = Json::parse(request.body, nullptr, false);
  const protocol::FileLink link = link_in_body(request);
  const std::string name = runtime::read_publication_name(link.name);
  const PublicationReconciler* known = publications.find(name);
  const bool is_live = known != nullptr && known->publication().record().is_live();
  const runtime::RefreshConfig terms = terms_in(
      body, is_live ? known->publication().record().refresh : publications.local().config.refresh);
  std::vector<protocol::Source> sources = sources_in(link);

  if (known != nullptr && known->follower() != nullptr) {
    return conflict("publish", name, "it follows a URL; change the file there, or cache.follow");
  }
  if (const auto bar = is_live ? known->publication().bar_to_publishing() : std::nullopt) {
    return conflict("publish", name, *bar);
  }
  PublicationReconciler& reconciler = publications.find_or_add(name);
  if (!reconciler.publish({link.file, terms}, std::move(sources))) {
    return conflict(
        "publish", name,
        fmt::format("no room for {} beside pins, files in use and current versions; "
                    "cache.capacity is {}",
                    runtime::format_size(link.file.size), runtime::format_size(capacity)));
  }
  return runtime::json_response(publication_json(publications, transfers, reconciler));
}

HttpResponse end_publication(Publications& publications, const HttpRequest& request) {
  const std::string name = runtime::read_publication_name(request.parameter("name"));
  PublicationReconciler* reconciler = publications.find(name);
  if (reconciler == nullptr || !is_shown(*reconciler)) {
    return HttpResponse::text(fmt::format("\"{}\" is not a publication\n", name),
                              http_status::not_found);
  }
  if (reconciler->follower() != nullptr) {
    return conflict("end", name, "remove it from cache.follow, and reload");
  }
  if (const auto bar = reconciler->publication().bar_to_publishing()) {
    const bool is_forced = request.parameter("force") == "true";
    if (publications.members().has(reconciler->publication().record().holder.id)) {
      return conflict("end", name, *bar);
    }
    if (!is_forced) return conflict("end", name, *bar + "; if that is gone for good, use --force");
  }
  reconciler->end();
  return runtime::json_response({{"name", reconciler->publication().record().name}});
}

void add_publication_gauges(runtime::Metrics& metrics, const Publications& publications) {
  for (const std::string_view state : {"valid", "stale", "possibly-stale", "missing"}) {
    const auto count = [&publications, state] {
      return static_cast<double>(std::ranges::count_if(publications.all(), [&](const auto& entry) {
        return is_shown(entry.second) && state_of(entry.second.publication()) == state;
      }));
    };
    metrics.gauge("cache_publications", "Publications, by the state of the copy here", count,
                  {{"state", std::string(state)}});
  }
}

}  // namespace

void serve_publications(const runtime::ServiceContext& context, const runtime::CacheConfig& config,
                        Publications& publications, const Transfers& transfers) {
  add_publication_gauges(context.metrics, publications);
  const auto route = [&](const char* method, auto handler) {
    context.admin.route(
        method, "/api/v1/publications",
        [handler](const HttpRequest& request, const auto& reply) { reply(handler(request)); });
  };
  route("GET", [&](auto& request) { return list_publications(publications, transfers, request); });
  route("POST", [&](auto& request) {
    return publish_version(publications, transfers, config.capacity, request);
  });
  route("DELETE", [&](auto& request) { return end_publication(publications, request); });
}

}  // namespace paddock::cache_peer
