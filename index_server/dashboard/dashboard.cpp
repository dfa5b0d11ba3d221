#include "paddock/index_server/dashboard/dashboard.hpp"

#include <algorithm>
#include <utility>

#include "paddock/index_server/dashboard/embedded_files.hpp"
#include "paddock/index_server/dashboard/history_json.hpp"
#include "paddock/index_server/wall_clock.hpp"
#include "paddock/runtime/admin/admin_server.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {
namespace {

constexpr std::size_t most_history_jobs = 16;

std::string media_type_of(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return "text/javascript; charset=utf-8";
}

void publish_page(runtime::AdminServer& admin) {
  for (const auto& [name, content] : embedded_files()) {
    admin.publish(name == "index.html" ? "/" : "/static/" + std::string(name),
                  {200, media_type_of(name), std::string(content)});
  }
}

void relay_routes(runtime::AdminServer& admin, runtime::AsyncAdminClient& client,
                  const std::string& prefix, std::initializer_list<std::string> names) {
  for (const std::string& name : names) {
    const std::string path = (name == "healthz" ? "/" : "/api/v1/") + name;
    admin.route("GET", prefix + name, [&client, path](const auto& request, const auto& reply) {
      client.send({.path = path, .query = request.query}, reply);
    });
  }
}

const HistoryRange& history_range_named(std::string_view name) {
  std::string names;
  for (const HistoryRange& range : history_ranges) {
    if (range.name == (name.empty() ? "24h" : name)) return range;
    names += ' ' + std::string(range.name);
  }
  throw std::invalid_argument("range must be one of" + names);
}

}  // namespace

Dashboard::Dashboard(const runtime::ServiceContext& context, const runtime::Config& config,
                     std::function<std::size_t()> count_clients)
    : log_(context.log),
      count_clients_(std::move(count_clients)),
      history_(
          context.folder / "history.db",
          [this](const char* cause, const std::string& kept_as) {
            log_.warning("{}; it is kept as {}, and a new history begins", cause, kept_as);
          },
          [](const std::filesystem::path& path) { return TrafficHistory(path, unix_time_ms()); }),
      cache_(context.loop, context.secret.admin_token()),
      crawler_(context.loop, context.secret.admin_token()),
      sampler_(context.loop, [this] { sample(); }),
      worker_(context.loop) {
  configure(config);
  publish_page(context.admin);
  // It names subscribers, and the relay asks with the token.
  context.admin.protect("/api/v1/cache/waiters");
  relay_routes(context.admin, cache_, "/api/v1/cache/",
               {"healthz", "status", "files", "events", "pins", "publications", "waiters"});
  relay_routes(context.admin, crawler_, "/api/v1/crawler/", {"healthz", "status"});
  serve_history(context.admin);
}

void Dashboard::configure(const runtime::Config& config) {
  cache_.set_endpoint(config.cache.admin);
  crawler_.set_endpoint(config.crawler.admin);
  // A site that runs faster than real time, as a trial does, is sampled more often.
  sampler_.start_every(
      std::clamp(config.cache.interval / 10, runtime::Duration(1000), runtime::Duration(5000)));
}

void Dashboard::serve_history(runtime::AdminServer& admin) {
  using runtime::HttpResponse;
  admin.route("GET", "/api/v1/history", [this](const auto& request, const auto& reply) {
    const HistoryRange range = history_range_named(request.parameter("range"));
    if (worker_.pending() >= most_history_jobs) {
      return reply(HttpResponse::text("The disk is too slow to read the history.\n", 503));
    }
    worker_.submit(
        [this, range, reply] {
          history_.renewing(
              [&] { reply(HttpResponse::json(history_json(*history_, range, unix_time_ms()))); });
          return runtime::Worker::Then();
        },
        [reply](const std::string& cause) { reply(HttpResponse::text(cause + '\n', 500)); });
  });
}

void Dashboard::sample() {
  cache_.send({.path = "/api/v1/status"}, [this](const runtime::HttpResponse& answer) {
    store(parse_cache_status(answer.body));
  });
}

void Dashboard::store(const std::optional<CacheReading>& cache) {
  // The cache's counts add up, so the next sample makes good one that is skipped.
  if (worker_.pending() >= most_history_jobs) return;
  worker_.submit(
      [this, cache, now = unix_time_ms(), clients = count_clients_()] {
        history_.renewing([&] { history_->add(now, clients, cache); });
        return [this] { last_failure_.clear(); };
      },
      [this](const std::string& cause) {
        if (std::exchange(last_failure_, cause) != cause) {
          log_.error("the dashboard's history is not being kept: {}", cause);
        }
      });
}

}  // namespace paddock::index_server
