#pragma once

#include <nlohmann/json_fwd.hpp>

#include "paddock/runtime/admin/http.hpp"

namespace paddock::runtime {

/// Text that is not UTF-8 is replaced, so that one bad name cannot fail a whole answer.
HttpResponse json_response(const nlohmann::ordered_json& json);

}  // namespace paddock::runtime
