#include "paddock/runtime/text/timestamp.hpp"

#include <fmt/core.h>

#include <ctime>
#include <stdexcept>

#include "paddock/runtime/text/decode.hpp"

namespace paddock::runtime {

std::string format_timestamp(std::chrono::sys_seconds time) {
  const std::time_t seconds = time.time_since_epoch().count();
  std::tm parts{};
  gmtime_r(&seconds, &parts);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", std::int64_t{parts.tm_year} + 1900,
                     parts.tm_mon + 1, parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec);
}

std::chrono::sys_seconds parse_timestamp(std::string_view text) {
  using namespace std::chrono;
  std::string plain = ascii_lower(trim(text));
  for (char& letter : plain) letter = letter == 't' ? ' ' : letter == 'z' ? 'Z' : letter;
  for (const char* form : {"%F", "%F %R", "%F %T", "%F %R%z", "%F %T%z"}) {
    std::tm parts{};
    const char* end = strptime(plain.c_str(), form, &parts);
    const auto date = year(parts.tm_year + 1900) / (parts.tm_mon + 1) / parts.tm_mday;
    // Four digits, so that 01-02-03 is not taken for a date in the year 1.
    if (end != plain.c_str() + plain.size() || !date.ok() || plain.find('-') != 4) continue;
    return sys_days(date) + hours(parts.tm_hour) + minutes(parts.tm_min) +
           seconds(parts.tm_sec - parts.tm_gmtoff);
  }
  throw std::invalid_argument(
      fmt::format("'{}' is not a time; write it like 2026-01-31 or 2026-01-31T08:00:00Z", text));
}

}  // namespace paddock::runtime
