#include "paddock/cli/site/site_service.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/admin/admin_client.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::cli {
namespace {

constexpr int http_ok = 200;

std::string token_if_readable(const runtime::Config& config) {
  try {
    const auto secret = runtime::Secret::load(config);
    return secret ? secret->admin_token() : "";
  } catch (const runtime::ConfigError&) {
    return "";
  }
}

/// Our services say in one line of plain text what is wrong. Something else may hold the port.
std::string refusal_in(const runtime::HttpResponse& response) {
  constexpr std::size_t longest = 300;
  const std::string_view text = runtime::trim(response.body);
  const bool is_ours = response.content_type.starts_with("text/plain") && !text.empty();
  return is_ours ? std::string(text.substr(0, longest))
                 : fmt::format("HTTP status {}", response.status);
}

}  // namespace

SiteServices::SiteServices(const runtime::Config& config)
    : index{"index", config.index.admin, token_if_readable(config)},
      cache{"cache", config.cache.admin, index.token},
      crawler{"crawler", config.crawler.admin, index.token} {}

SiteService::Health SiteService::health() const {
  try {
    const auto response = runtime::call_admin(admin, token, {.path = "/healthz"});
    return {true, response.status == http_ok ? "" : refusal_in(response)};
  } catch (const std::runtime_error& error) {
    return {false, error.what()};
  }
}

Json SiteService::call(const runtime::HttpRequest& request) const {
  runtime::HttpResponse response;
  try {
    response = runtime::call_admin(admin, token, request);
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(
        fmt::format("cannot reach the {}: {}; {}", name, error.what(), how_to_start));
  }
  if (response.status != http_ok) {
    throw std::runtime_error(
        fmt::format("the {} at {} refused: {}", name, admin.text(), refusal_in(response)));
  }
  Json json = Json::parse(response.body, nullptr, false);
  if (!json.is_object()) {
    throw std::runtime_error(fmt::format("what answers at {} is not the {}", admin.text(), name));
  }
  return json;
}

std::string SiteService::admin_url() const {
  return fmt::format("http://{}/", runtime::dialable(admin).text());
}

void print_json(const Json& json) {
  print(json.dump(2, ' ', true, Json::error_handler_t::replace) + '\n');
}

}  // namespace paddock::cli
