#pragma once

#include "paddock/runtime/usage/usage_store.hpp"

namespace paddock::runtime {

inline constexpr std::string_view usage_csv_header =
    "period_start,period_end,subscriber,msisdn,bytes_from_cache,bytes_to_cache\r\n";

std::string usage_csv_row(const UsageRecord& record);
/// An object with the same fields.
std::string usage_json(const UsageRecord& record);

/// From the texts of a command line or a URL, any of which may be empty. Throws
/// std::invalid_argument.
UsageQuery parse_usage_query(std::string_view from, std::string_view to, std::string subscriber);

}  // namespace paddock::runtime
