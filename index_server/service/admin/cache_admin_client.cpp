#include "paddock/index_server/service/admin/cache_admin_client.hpp"

#include "paddock/index_server/service/admin/command_json.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::index_server {

CacheAdminClient::CacheAdminClient(const runtime::ServiceContext& context, Endpoint admin)
    : client_(context.loop, context.secret.admin_token(),
              {.most_waiting = 64,
               .timeout = std::chrono::seconds(12),
               .failure_prefix = "cannot reach the cache: "}) {
  set_endpoint(admin);
}

void CacheAdminClient::pin(const std::string& command, OnAnswer done) {
  send({.method = "POST", .path = "/api/v1/pins", .body = command}, std::move(done));
}

void CacheAdminClient::unpin(const FileHash& hash, OnAnswer done) {
  send({"DELETE", "/api/v1/pins", {{"hash", hash.hex()}}}, std::move(done));
}

void CacheAdminClient::erase_usage(const std::string& subscriber,
                                   std::function<void(std::uint64_t)> done, OnFailure on_error) {
  client_.send({"DELETE", "/api/v1/usage", {{"subscriber", subscriber}}},
               [done = std::move(done), on_error = std::move(on_error)](const auto& answer) {
                 const auto records = erased_count_in(answer);
                 records ? done(*records) : on_error(std::string(runtime::trim(answer.body)));
               });
}

void CacheAdminClient::send(runtime::HttpRequest request, OnAnswer done) {
  client_.send(std::move(request), [done = std::move(done)](const runtime::HttpResponse& answer) {
    auto outcome = CacheAnswer::Outcome::failed;
    if (answer.status / 100 == 2) outcome = CacheAnswer::Outcome::done;
    if (answer.status == 404) outcome = CacheAnswer::Outcome::not_found;
    done({outcome, answer.status, answer.body});
  });
}

}  // namespace paddock::index_server
