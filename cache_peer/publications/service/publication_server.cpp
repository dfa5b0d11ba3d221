#include "paddock/cache_peer/publications/service/publication_server.hpp"

#include "paddock/cache_peer/publications/service/live_publication_io.hpp"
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

WebAnswer answer_with_record(const IncomingRequest& request, const PublicationRecord& record) {
  const std::string etag = fmt::format("\"{}\"", record.serial);
  if (request.header("if-none-match") == etag) return {http_status::not_modified, {{"ETag", etag}}};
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

void PublicationServer::open(const runtime::CacheConfig& config) {
  if (server_) return;
  const WebServer::Handlers handlers{std::bind_front(&PublicationServer::receive, this),
                                     std::bind_front(&VersionSender::read, &sender_)};
  const protocol::Endpoint listen = config.publications.listen.value_or(protocol::Endpoint{
      config.listen.address, static_cast<std::uint16_t>(config.listen.port + 1)});
  try {
    server_.emplace(loop_, listen, handlers);
  } catch (const std::runtime_error& error) {
    if (config.publications.listen) throw;
    // Other caches are told the port, so only subscribers and origins need it to be stable.
    log_.warning("{}; until then, publications are served at a port that changes", error.what());
    server_.emplace(loop_, protocol::Endpoint{listen.address, 0}, handlers);
  }
  log_.info("serving publications on {}", protocol::Endpoint{listen.address, port()}.text());
}

void PublicationServer::receive(const IncomingRequest& request, const Reply& reply) {
  constexpr std::string_view prefix = "/publications/";
  if (!request.path.starts_with(prefix)) return reply(no_such_publication());
  const std::string_view rest = std::string_view(request.path).substr(prefix.size());
  const std::size_t slash = std::min(rest.find('/'), rest.size());
  const std::string name = name_in_url(rest.substr(0, slash));
  const std::string_view action = rest.substr(slash);

  const bool is_hook = action == "/changed";
  if (is_hook ? request.method != "POST" : request.method != "GET" && request.method != "HEAD") {
    return reply(
        with_header(WebAnswer::line(http_status::wrong_method, "That is the wrong method."),
                    "Allow", is_hook ? "POST" : "GET, HEAD"));
  }
  if (is_hook) return reply(call_hook(request, name));

  const bool is_for_caches = action == "/record" || action == "/copy";
  if (is_for_caches ? !is_token(bearer_of(request), local_.contact.pass)
                    : !may_read(request.address)) {
    counters_.refused_strangers.add();
    return reply(WebAnswer::line(http_status::forbidden, "This is not served to your address."));
  }
  PublicationReconciler* reconciler = handlers_.find(name);
  const bool is_early = action == "/copy" && !request.parameter("wait").empty();
  if (reconciler == nullptr) return reply(is_early ? ask_again() : no_such_publication());
  const PublicationRecord& record = reconciler->publication().record();
  if (action == "/copy") return send_copy(*reconciler, request, reply);
  if (action == "/record" && record.current.number > 0) {
    // A replica's check stands for its subscribers' requests.
    reconciler->tell(&Refresher::on_request);
    return reconciler->when_refreshed(
        reconciler->is_watched() ? std::chrono::seconds(1) : protocol::Duration(),
        [request, &record, reply](bool) { reply(answer_with_record(request, record)); });
  }
  if (!action.empty() && action != "/link") return reply(no_such_publication());
  send_current(*reconciler, request, action == "/link", reply);
}

WebAnswer PublicationServer::call_hook(const IncomingRequest& request, std::string_view name) {
  const std::string token = runtime::hook_token(secret_, name);
  // Many services that call hooks can set a URL, but no header.
  if (!is_token(bearer_of(request), token) && !is_token(request.parameter("token"), token)) {
    counters_.refused_tokens.add();
    return with_header(
        WebAnswer::line(http_status::unauthorised,
                        "This needs the token that 'paddock token --hook NAME' prints."),
        "WWW-Authenticate", "Bearer");
  }
  PublicationReconciler* reconciler = handlers_.find(name);
  if (reconciler == nullptr) return no_such_publication();
  counters_.hooks.add();
  handlers_.on_hook(*reconciler);
  return WebAnswer::line(http_status::accepted, "It is being checked.");
}

bool PublicationServer::may_read(protocol::Ipv4 address) const {
  return contains(local_.config.readers, address) ||
         (access_.is_subscriber(address) && !access_.is_filtered(address));
}

void PublicationServer::send_current(PublicationReconciler& reconciler,
                                     const IncomingRequest& request, bool as_link,
                                     const Reply& reply) {
  const Publication& publication = reconciler.publication();
  const auto is_ready = [this, &publication, as_link] {
    const ClockReading now = read_clocks(loop_);
    return as_link ? publication.listed(now).has_value() : publication.is_fit(now);
  };
  const auto answer = [this, &reconciler, &publication, request, as_link, is_ready] {
    const PublicationRecord& record = publication.record();
    if (!record.is_live() && reconciler.follower() == nullptr) return no_such_publication();
    if (publication.is_blocked()) return WebAnswer::line(http_status::forbidden, "It is blocked.");
    const auto version = publication.listed(read_clocks(loop_));
    if (!version || !is_ready()) {
      return with_header(
          WebAnswer::line(http_status::unavailable, "The current version is not here yet."),
          "Retry-After", "5");
    }
    if (!as_link) return sender_.answer(request, {record, *version, publication.state()}, false);
    return answer_with_link(
        request,
        {record, *version, *version == publication.held() ? publication.state() : record.state});
  };
  if (is_ready() && !reconciler.is_watched()) return reply(answer());
  const protocol::Duration limit = is_ready() ? std::chrono::seconds(2) : longest_web_wait;
  reconciler.tell(&Refresher::on_request);
  reconciler.when_refreshed(limit, [reply, answer](bool) { reply(answer()); });
}

void PublicationServer::send_copy(PublicationReconciler& reconciler, const IncomingRequest& request,
                                  const Reply& reply) {
  const auto number = protocol::parse_decimal<policy::Version>(request.parameter("version"));
  const auto hash = protocol::FileHash::parse(request.parameter("hash"));
  if (!number || !hash) return reply(no_such_publication());
  const PublicationRecord& record = reconciler.publication().record();
  const auto find = [this, &record, hash = *hash] {
    const bool is_version =
        hash == record.current.file.hash || std::ranges::count(record.old, hash) > 0;
    return is_version ? sender_.find_whole(hash) : std::nullopt;
  };
  const auto answer = [this, &reconciler, &record, request, find, number = *number](bool in_time) {
    if (const auto file = find()) {
      const FileVersion version{number, *file, record.current.published_ms};
      return sender_.answer(request, {record, version, reconciler.publication().state()}, true);
    }
    if (record.current.number > number) return WebAnswer::line(http_status::gone, "It is old.");
    const bool is_early = record.current.number < number && !request.parameter("wait").empty();
    return in_time && !is_early ? WebAnswer::line(http_status::not_found, "It is not here.")
                                : ask_again();
  };
  if (find() || request.parameter("wait").empty()) return reply(answer(true));
  reconciler.tell(&Refresher::on_wanted, *number);
  reconciler.when_refreshed(longest_web_wait,
                            [reply, answer](bool in_time) { reply(answer(in_time)); });
}

}  // namespace paddock::cache_peer
