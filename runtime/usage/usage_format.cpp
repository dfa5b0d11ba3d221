#include "paddock/runtime/usage/usage_format.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/runtime/text/escape.hpp"
#include "paddock/runtime/text/timestamp.hpp"

namespace paddock::runtime {

std::string usage_csv_row(const UsageRecord& record) {
  return fmt::format("{},{},{},{},{},{}\r\n", format_timestamp(record.start),
                     format_timestamp(record.end), csv_text_cell(record.subscriber.id),
                     csv_text_cell(record.subscriber.msisdn), record.bytes_from_cache,
                     record.bytes_to_cache);
}

std::string usage_json(const UsageRecord& record) {
  using Json = nlohmann::ordered_json;
  return Json{{"period_start", format_timestamp(record.start)},
              {"period_end", format_timestamp(record.end)},
              {"subscriber", record.subscriber.id},
              {"msisdn", record.subscriber.msisdn},
              {"bytes_from_cache", record.bytes_from_cache},
              {"bytes_to_cache", record.bytes_to_cache}}
      .dump(-1, ' ', true, Json::error_handler_t::replace);
}

UsageQuery parse_usage_query(std::string_view from, std::string_view to, std::string subscriber) {
  UsageQuery query{.subscriber = std::move(subscriber)};
  if (!from.empty()) query.from = parse_timestamp(from);
  if (!to.empty()) query.to = parse_timestamp(to);
  if (query.to <= query.from) throw std::invalid_argument("'to' must be later than 'from'");
  return query;
}

}  // namespace paddock::runtime
