#include "paddock/cache_peer/admin/usage_routes.hpp"

#include <fmt/format.h>

#include "paddock/cache_peer/admin/route_helpers.hpp"
#include "paddock/runtime/usage/usage_format.hpp"

namespace paddock::cache_peer {
namespace {

void send_usage(UsageRecorder& usage, const HttpRequest& request,
                const runtime::AdminServer::Reply& reply) {
  runtime::UsageQuery query = runtime::parse_usage_query(
      request.parameter("from"), request.parameter("to"), request.parameter("subscriber"));
  const std::size_t limit = count_parameter(request, "limit", {0, 1000, 100'000});
  query.limit = static_cast<std::int64_t>(limit + 1);
  const auto read = [query, limit, reply](runtime::UsageStore& store) {
    std::vector<std::string> rows;
    store.read(query, [&](const auto& record) { rows.push_back(usage_json(record)); });
    const bool more = rows.size() > limit;
    if (more) rows.pop_back();
    reply(HttpResponse::json(
        fmt::format("{{\"usage\":[{}],\"more\":{}}}\n", fmt::join(rows, ","), more)));
    return runtime::Worker::Then();
  };
  usage.with_store(read, reply_with_failure(reply));
}

void erase_usage(UsageRecorder& usage, const HttpRequest& request,
                 const runtime::AdminServer::Reply& reply) {
  const std::string subscriber = request.parameter("subscriber");
  if (subscriber.empty())
    throw std::invalid_argument("subscriber must be an address, IMSI or MSISDN");
  usage.erase(
      subscriber,
      [reply](std::uint64_t erased) {
        reply(json_response({{"erased", erased}}));
      },
      reply_with_failure(reply));
}

}  // namespace

void serve_usage(runtime::AdminServer& admin, UsageRecorder& usage) {
  admin.protect("/api/v1/usage");
  admin.route("GET", "/api/v1/usage", std::bind_front(send_usage, std::ref(usage)));
  admin.route("DELETE", "/api/v1/usage", std::bind_front(erase_usage, std::ref(usage)));
}

}  // namespace paddock::cache_peer
