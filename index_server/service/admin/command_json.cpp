#include "paddock/index_server/service/admin/command_json.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/runtime/admin/json_response.hpp"
#include "paddock/runtime/text/timestamp.hpp"

namespace paddock::index_server {
namespace {

using nlohmann::ordered_json;
using runtime::HttpResponse;
using runtime::json_response;

std::string utc_text(std::int64_t time_ms) {
  return runtime::format_timestamp(std::chrono::sys_seconds(std::chrono::seconds(time_ms / 1000)));
}

ordered_json block_json(const Block& block) {
  return {{"hash", block.hash.hex()},
          {"name", block.name},
          {"reason", block.reason},
          {"time", utc_text(block.time_ms)}};
}

}  // namespace

std::string text_in_body(const runtime::HttpRequest& request, const std::string& key) {
  // Nested values are dropped as they are read, so that depth costs nothing.
  const auto is_shallow = [](int depth, auto, auto&) { return depth < 3; };
  const auto body = ordered_json::parse(request.body, is_shallow, false);
  if (!body.is_object()) throw std::invalid_argument("the body must be a JSON object");
  const auto value = body.find(key);
  if (value == body.end() || value->is_null()) return {};
  if (!value->is_string()) throw std::invalid_argument(fmt::format("{} must be a string", key));
  return value->get<std::string>();
}

std::optional<std::uint64_t> erased_count_in(const HttpResponse& answer) {
  const auto body = ordered_json::parse(answer.body, nullptr, false);
  const auto count = body.find("erased");
  if (answer.status != 200 || count == body.end() || !count->is_number_unsigned()) return {};
  return count->get<std::uint64_t>();
}

HttpResponse block_response(const Block& block) { return json_response(block_json(block)); }

HttpResponse blocks_response(std::span<const Block> blocks) {
  auto list = ordered_json::array();
  for (const Block& block : blocks) list.push_back(block_json(block));
  return json_response({{"blocks", std::move(list)}});
}

HttpResponse unblock_response(const FileHash& hash, bool is_still_listed) {
  return json_response({{"hash", hash.hex()}, {"still_listed", is_still_listed}});
}

HttpResponse unpin_response(const FileHash& hash) { return json_response({{"hash", hash.hex()}}); }

HttpResponse actions_response(std::span<const AdminAction> actions) {
  auto list = ordered_json::array();
  for (const AdminAction& action : actions) {
    list.push_back({{"time", utc_text(action.time_ms)},
                    {"action", action.action},
                    {"target", action.target},
                    {"detail", action.detail}});
  }
  return json_response({{"actions", std::move(list)}});
}

HttpResponse erasure_response(std::uint64_t requests, std::uint64_t usage_records) {
  return json_response({{"requests", requests}, {"usage_records", usage_records}});
}

}  // namespace paddock::index_server
