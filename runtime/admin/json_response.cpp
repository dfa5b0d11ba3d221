#include "paddock/runtime/admin/json_response.hpp"

#include <nlohmann/json.hpp>

namespace paddock::runtime {

HttpResponse json_response(const nlohmann::ordered_json& json) {
  constexpr auto replace = nlohmann::ordered_json::error_handler_t::replace;
  return HttpResponse::json(json.dump(-1, ' ', false, replace) + '\n');
}

}  // namespace paddock::runtime
