#include "paddock/cache_peer/publications/service/front_desk.hpp"

#include "paddock/cache_peer/publications/web/answers.hpp"
#include "paddock/protocol/core/decimal.hpp"
#include "paddock/runtime/auth/hook_token.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::cache_peer {
namespace {

bool is_token(const std::string& given, const std::string& token) {
  return runtime::same_in_constant_time(protocol::bytes_of(given), protocol::bytes_of(token));
}

WebAnswer with_header(WebAnswer answer, std::string name, std::string value) {
  answer.headers.emplace_back(std::move(name), std::move(value));
  return answer;
}

WebAnswer no_such_publication() {
  return WebAnswer::line(http_status::not_found, "There is no such publication.");
}

WebAnswer ask_again() {
  return WebAnswer::line(http_status::accepted, "It is on its way; ask again.");
}

WebAnswer answer_with_record(const WebVisit& visit, const Record& record) {
  const std::string etag = fmt::format("\"{}\"", record.serial);
  if (visit.header("if-none-match") == etag) return {http_status::not_modified, {{"ETag", etag}}};
  return {http_status::ok,
          {{"ETag", etag}, {"Content-Type", "application/octet-stream"}},
          std::string(protocol::text_of(encode(record)))};
}

/// As it is for the publication, so that Unicode's two ways to write an accent both find it.
std::string name_in_url(std::string_view segment) {
  try {
    return runtime::read_publication_name(segment);
  } catch (const std::invalid_argument&) {
    return {};
  }
}

}  // namespace

void FrontDesk::open() {
  if (server_) return;
  const runtime::CacheConfig& config = workshop_.parts.config.cache;
  const WebServer::Handlers handlers{std::bind_front(&FrontDesk::receive, this),
                                     std::bind_front(&FrontDesk::read, this)};
  const protocol::Endpoint listen = config.publications.listen.value_or(protocol::Endpoint{
      config.listen.address, static_cast<std::uint16_t>(config.listen.port + 1)});
  try {
    server_.emplace(workshop_.parts.loop, listen, handlers);
  } catch (const std::runtime_error& error) {
    if (config.publications.listen) throw;
    // Other caches are told the port, so only subscribers and origins need it to be stable.
    workshop_.parts.log.warning("{}; until then, publications are served at a port that changes",
                                error.what());
    server_.emplace(workshop_.parts.loop, protocol::Endpoint{listen.address, 0}, handlers);
  }
  workshop_.parts.log.info("serving publications on {}",
                           protocol::Endpoint{listen.address, port()}.text());
}

void FrontDesk::receive(const WebVisit& visit, const Reply& reply) {
  constexpr std::string_view prefix = "/publications/";
  if (!visit.path.starts_with(prefix)) return reply(no_such_publication());
  const std::string_view rest = std::string_view(visit.path).substr(prefix.size());
  const std::size_t slash = std::min(rest.find('/'), rest.size());
  const std::string name = name_in_url(rest.substr(0, slash));
  const std::string_view action = rest.substr(slash);

  const bool is_hook = action == "/changed";
  if (is_hook ? visit.method != "POST" : visit.method != "GET" && visit.method != "HEAD") {
    return reply(
        with_header(WebAnswer::line(http_status::wrong_method, "That is the wrong method."),
                    "Allow", is_hook ? "POST" : "GET, HEAD"));
  }
  if (is_hook) return reply(call_hook(visit, name));

  const bool is_for_caches = action == "/record" || action == "/copy";
  if (is_for_caches ? !is_token(bearer_of(visit), workshop_.home.contact.pass)
                    : !may_read(visit.address)) {
    workshop_.counters.refused_strangers.add();
    return reply(WebAnswer::line(http_status::forbidden, "This is not served to your address."));
  }
  Steward* steward = handlers_.find(name);
  const bool is_early = action == "/copy" && !visit.parameter("wait").empty();
  if (steward == nullptr) return reply(is_early ? ask_again() : no_such_publication());
  const Record& record = steward->publication().record();
  if (action == "/copy") return send_copy(*steward, visit, reply);
  if (action == "/record" && record.current.number > 0) {
    // A replica's check stands for its subscribers' requests.
    steward->tell(&Refresher::on_request);
    return steward->when_refreshed(
        steward->is_watched() ? std::chrono::seconds(1) : protocol::Duration(),
        [visit, &record, reply](bool) { reply(answer_with_record(visit, record)); });
  }
  if (!action.empty() && action != "/link") return reply(no_such_publication());
  send_current(*steward, visit, action == "/link", reply);
}

WebAnswer FrontDesk::call_hook(const WebVisit& visit, std::string_view name) {
  const std::string token = runtime::hook_token(secret_, name);
  // Many services that call hooks can set a URL, but no header.
  if (!is_token(bearer_of(visit), token) && !is_token(visit.parameter("token"), token)) {
    workshop_.counters.refused_tokens.add();
    return with_header(
        WebAnswer::line(http_status::unauthorised,
                        "This needs the token that 'paddock token --hook NAME' prints."),
        "WWW-Authenticate", "Bearer");
  }
  Steward* steward = handlers_.find(name);
  if (steward == nullptr) return no_such_publication();
  workshop_.counters.hooks.add();
  handlers_.on_hook(*steward);
  return WebAnswer::line(http_status::accepted, "It is being checked.");
}

bool FrontDesk::may_read(protocol::Ipv4 address) const {
  return contains(workshop_.home.config.readers, address) ||
         (workshop_.parts.is_subscriber(address) && !handlers_.is_barred(address));
}

void FrontDesk::send_current(Steward& steward, const WebVisit& visit, bool as_link,
                             const Reply& reply) {
  const Publication& publication = steward.publication();
  const auto is_ready = [this, &publication, as_link] {
    const Moment now = workshop_.now();
    return as_link ? publication.listed(now).has_value() : publication.is_fit(now);
  };
  const auto answer = [this, &steward, &publication, visit, as_link, is_ready] {
    const Record& record = publication.record();
    if (!record.is_live() && steward.follower() == nullptr) return no_such_publication();
    if (publication.is_blocked()) return WebAnswer::line(http_status::forbidden, "It is blocked.");
    const auto version = publication.listed(workshop_.now());
    if (!version || !is_ready()) {
      return with_header(
          WebAnswer::line(http_status::unavailable, "The current version is not here yet."),
          "Retry-After", "5");
    }
    if (!as_link) return content(steward, visit, *version, false);
    return answer_with_link(
        visit,
        {record, *version, *version == publication.held() ? publication.state() : record.state});
  };
  if (is_ready() && !steward.is_watched()) return reply(answer());
  const protocol::Duration limit = is_ready() ? std::chrono::seconds(2) : longest_web_wait;
  steward.tell(&Refresher::on_request);
  steward.when_refreshed(limit, [reply, answer](bool) { reply(answer()); });
}

void FrontDesk::send_copy(Steward& steward, const WebVisit& visit, const Reply& reply) {
  const auto number = protocol::parse_decimal<policy::Version>(visit.parameter("version"));
  const auto hash = protocol::FileHash::parse(visit.parameter("hash"));
  if (!number || !hash) return reply(no_such_publication());
  const Record& record = steward.publication().record();
  const auto find = [this, &record, hash = *hash]() -> const SharedFile* {
    const SharedFile* file = workshop_.parts.curator.find({hash, 0});
    const bool is_version =
        hash == record.current.file.hash || std::ranges::count(record.old, hash) > 0;
    return file != nullptr && file->complete && is_version ? file : nullptr;
  };
  const auto answer = [this, &steward, &record, visit, find, number = *number](bool in_time) {
    if (const SharedFile* file = find()) {
      return content(steward, visit, {number, file->key, record.current.published_ms}, true);
    }
    if (record.current.number > number) return WebAnswer::line(http_status::gone, "It is old.");
    const bool is_early = record.current.number < number && !visit.parameter("wait").empty();
    return in_time && !is_early ? WebAnswer::line(http_status::not_found, "It is not here.")
                                : ask_again();
  };
  if (find() != nullptr || visit.parameter("wait").empty()) return reply(answer(true));
  steward.tell(&Refresher::on_wanted, *number);
  steward.when_refreshed(longest_web_wait,
                         [reply, answer](bool in_time) { reply(answer(in_time)); });
}

WebAnswer FrontDesk::content(const Steward& steward, const WebVisit& visit,
                             const FileVersion& version, bool is_for_cache) {
  const Publication& publication = steward.publication();
  WebAnswer answer =
      answer_with_content(visit, {publication.record(), version, publication.state()});
  if (!answer.content) return answer;
  workshop_.shelf.keep(version.file, "");
  answer.content->on_end = [this, file = version.file, to = visit.address,
                            is_for_cache](std::uint64_t bytes) {
    const Parts& parts = workshop_.parts;
    workshop_.shelf.release(file, "");
    workshop_.counters.sent_bytes.add(bytes);
    if (is_for_cache && bytes == file.size) workshop_.counters.copies_sent.add();
    if (!is_for_cache && bytes > 0 && parts.is_subscriber(to)) {
      parts.usage.meter().count_sent(to, bytes, runtime::wall_clock());
    }
  };
  return answer;
}

protocol::Bytes FrontDesk::read(const FileKey& file, protocol::ByteRange range) {
  const Parts& parts = workshop_.parts;
  try {
    return parts.store.files().read(file, range);
  } catch (const DamagedFile& damage) {
    parts.loop.post(lifetime_.bind([&parts, file, cause = std::string(damage.what())] {
      const SharedFile* held = parts.curator.find(file);
      if (held == nullptr || !held->complete) return;
      parts.log.error("{}", cause);
      parts.curator.give_up(file, Departure::broken, parts.loop.now());
    }));
    throw;
  }
}

}  // namespace paddock::cache_peer
