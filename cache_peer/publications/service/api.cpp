#include "paddock/cache_peer/publications/service/api.hpp"

#include <nlohmann/json.hpp>

#include "paddock/cache_peer/admin/api.hpp"
#include "paddock/cache_peer/publications/service/publications.hpp"
#include "paddock/cache_peer/publications/web/answers.hpp"
#include "paddock/runtime/admin/admin_server.hpp"
#include "paddock/runtime/admin/json_response.hpp"
#include "paddock/runtime/config/publication_name.hpp"
#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cache_peer {
namespace {

using Json = nlohmann::ordered_json;
using runtime::HttpRequest;
using runtime::HttpResponse;

bool is_shown(const Steward& steward) {
  return steward.publication().record().is_live() || steward.follower() != nullptr ||
         steward.incoming();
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

void add_versions(Json& json, const Steward& steward, const Moment& now) {
  const Publication& publication = steward.publication();
  const Record& record = publication.record();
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

void add_schedule(Json& json, const Steward& steward, const Moment& now) {
  const Refresher& refresher = steward.refresher();
  const runtime::RefreshConfig& terms =
      steward.incoming() ? steward.incoming()->refresh : steward.publication().record().refresh;
  const auto next = refresher.next_check();
  const policy::Seconds wait = std::max(next.value_or(now.steady), now.steady) - now.steady;
  json["mode"] = terms.mode;
  json["ttr_min_seconds"] = to_the_millisecond(terms.ttr_min);
  json["ttr_max_seconds"] = to_the_millisecond(terms.ttr_max);
  json["ttr_seconds"] = to_the_millisecond(refresher.schedule().ttr());
  json["refreshing"] = steward.is_refreshing();
  json["last_check"] = time_or_null(refresher.last_check_ms());
  json["next_check"] = time_or_null(next ? now.unix_ms + std::llround(wait.count() * 1000) : 0);
  json["next_check_in_seconds"] = next ? Json(to_the_millisecond(wait)) : Json();
}

Json publication_json(const Workshop& workshop, const Steward& steward) {
  const Moment now = workshop.now();
  const Record& record = steward.publication().record();
  const Follower* follower = steward.follower();
  const bool is_replica =
      follower == nullptr && record.is_live() && !steward.publication().is_ours();
  const auto suppliers = is_replica ? workshop.roster.suppliers(record) : std::nullopt;
  const std::string url = publication_url(workshop.home.contact.url, record.name);

  Json json = Json::object();
  json["name"] = record.name;
  add_versions(json, steward, now);
  json["role"] = is_replica ? "replica" : follower != nullptr ? "follower" : "owner";
  json["owner"] = is_replica ? record.claim.site : workshop.home.site;
  json["follows"] =
      text_or_null(follower != nullptr ? without_secrets(follower->config().url) : "");
  json["parent"] = text_or_null(suppliers && !suppliers->empty() ? suppliers->front().site : "");
  add_schedule(json, steward, now);
  json["url"] = url;
  json["link_url"] = url + "/link";
  json["problem"] = text_or_null(steward.problem());
  json["saved"] = steward.is_saved();
  json["incoming"] = nullptr;
  if (const auto& incoming = steward.incoming()) {
    const auto progress = workshop.parts.downloads().progress(incoming->file);
    json["incoming"]["hash"] = incoming->file.hash.hex();
    json["incoming"]["received_bytes"] = progress ? progress->bytes_received : 0;
  }
  return json;
}

HttpResponse list_publications(Publications& publications, const HttpRequest& request) {
  Json list = Json::array();
  if (request.query.contains("name")) {
    const Steward* steward =
        publications.find(runtime::read_publication_name(request.parameter("name")));
    // The cause of a first version's failure is still of interest.
    if (steward != nullptr && (is_shown(*steward) || !steward->problem().empty())) {
      list.push_back(publication_json(publications.workshop(), *steward));
    }
  } else {
    for (const auto& [key, steward] : publications.all()) {
      if (is_shown(steward)) list.push_back(publication_json(publications.workshop(), steward));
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

HttpResponse publish_version(Publications& publications, const HttpRequest& request) {
  const Workshop& workshop = publications.workshop();
  const Json body = Json::parse(request.body, nullptr, false);
  const protocol::FileLink link = link_in_body(request);
  const std::string name = runtime::read_publication_name(link.name);
  const Steward* known = publications.find(name);
  const bool is_live = known != nullptr && known->publication().record().is_live();
  const runtime::RefreshConfig terms = terms_in(
      body, is_live ? known->publication().record().refresh : workshop.home.config.refresh);
  std::vector<protocol::Source> sources = sources_in(link);

  if (known != nullptr && known->follower() != nullptr) {
    return conflict("publish", name, "it follows a URL; change the file there, or cache.follow");
  }
  if (const auto bar = is_live ? known->publication().bar_to_publishing() : std::nullopt) {
    return conflict("publish", name, *bar);
  }
  Steward& steward = publications.find_or_add(name);
  if (!steward.publish({link.file, terms}, std::move(sources))) {
    return conflict("publish", name,
                    fmt::format("no room for {} beside pins, files in use and current versions; "
                                "cache.capacity is {}",
                                runtime::format_size(link.file.size),
                                runtime::format_size(workshop.parts.config.cache.capacity)));
  }
  return runtime::json_response(publication_json(workshop, steward));
}

HttpResponse end_publication(Publications& publications, const HttpRequest& request) {
  const std::string name = runtime::read_publication_name(request.parameter("name"));
  Steward* steward = publications.find(name);
  if (steward == nullptr || !is_shown(*steward)) {
    return HttpResponse::text(fmt::format("\"{}\" is not a publication\n", name),
                              http_status::not_found);
  }
  if (steward->follower() != nullptr) {
    return conflict("end", name, "remove it from cache.follow, and reload");
  }
  if (const auto bar = steward->publication().bar_to_publishing()) {
    const bool is_forced = request.parameter("force") == "true";
    if (publications.workshop().roster.has(steward->publication().record().holder.id)) {
      return conflict("end", name, *bar);
    }
    if (!is_forced) return conflict("end", name, *bar + "; if that is gone for good, use --force");
  }
  steward->end();
  return runtime::json_response({{"name", steward->publication().record().name}});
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

void serve_publications_api(const runtime::ServiceContext& context, Publications& publications) {
  add_publication_gauges(context.metrics, publications);
  const auto route = [&](const char* method, auto handler) {
    context.admin.route(method, "/api/v1/publications",
                        [&publications, handler](const HttpRequest& request, const auto& reply) {
                          reply(handler(publications, request));
                        });
  };
  route("GET", list_publications);
  route("POST", publish_version);
  route("DELETE", end_publication);
}

}  // namespace paddock::cache_peer
