#include <algorithm>
#include <array>
#include <chrono>

#include "paddock/runtime/text/decode.hpp"
#include "paddock/sim/replay/field_values.hpp"

namespace paddock::sim {
namespace {

constexpr std::array<std::string_view, 12> month_names{
    "january", "february", "march",     "april",   "may",      "june",
    "july",    "august",   "september", "october", "november", "december"};
constexpr std::array<std::string_view, 7> day_names{"monday", "tuesday",  "wednesday", "thursday",
                                                    "friday", "saturday", "sunday"};

/// Takes lower-case text from the front.
class Scanner {
 public:
  struct Digits {
    int value = 0;
    std::size_t count = 0;
  };

  explicit Scanner(std::string_view text) : text_(text) {}

  [[nodiscard]] bool done() const { return text_.empty(); }
  [[nodiscard]] char peek() const { return done() ? '\0' : text_.front(); }

  bool take(std::string_view word) {
    if (!text_.starts_with(word)) return false;
    text_.remove_prefix(word.size());
    return true;
  }

  void skip_any(std::string_view characters) {
    text_.remove_prefix(std::min(text_.find_first_not_of(characters), text_.size()));
  }

  Digits digits(std::size_t most) {
    Digits digits;
    for (; digits.count < most && peek() >= '0' && peek() <= '9'; ++digits.count) {
      digits.value = digits.value * 10 + (peek() - '0');
      text_.remove_prefix(1);
    }
    return digits;
  }

  /// The number from 1 of the name that comes next, in full or as three letters; else 0.
  int name(const auto& names) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (take(names[i]) || take(names[i].substr(0, 3))) return static_cast<int>(i + 1);
    }
    return 0;
  }

 private:
  std::string_view text_;
};

std::optional<Time> midnight_of(Scanner::Digits year, int month, int day) {
  namespace chrono = std::chrono;
  if ((year.count != 2 && year.count != 4) || month > 12 || day > 31) return {};
  const int century = year.count == 4 ? 0 : year.value < 70 ? 2000 : 1900;
  const auto date = chrono::year{century + year.value} / month / day;
  if (!date.ok()) return {};
  return 24 * hour * static_cast<double>(chrono::sys_days{date}.time_since_epoch().count());
}

Timestamp scan_date(Scanner& scanner) {
  constexpr std::string_view marks = " ,./-";
  const auto either_way = [](std::optional<Time> time) { return Timestamp{time, time}; };
  scanner.name(day_names);
  scanner.skip_any(" ,");
  const int leading_month = scanner.name(month_names);
  const Scanner::Digits first = scanner.digits(4);
  const char mark = scanner.peek();
  scanner.skip_any(marks);
  const int middle_month = scanner.name(month_names);
  const int second = middle_month > 0 ? middle_month : scanner.digits(2).value;
  scanner.skip_any(marks);
  const Scanner::Digits third = scanner.digits(first.count == 4 ? 2 : 4);

  if (leading_month > 0) return either_way(midnight_of(third, leading_month, second));
  if (first.count == 4) return either_way(midnight_of(first, second, third.value));
  if (middle_month > 0 || mark == '.') return either_way(midnight_of(third, second, first.value));
  return {midnight_of(third, second, first.value), midnight_of(third, first.value, second)};
}

/// How far the zone is ahead of UTC.
Time scan_zone(Scanner& scanner) {
  scanner.skip_any(" ");
  if (scanner.take("z")) return 0;
  if (!scanner.take("utc")) scanner.take("gmt");
  const int sign = scanner.take("+") ? 1 : scanner.take("-") ? -1 : 0;
  if (sign == 0) return 0;
  const int hours = scanner.digits(2).value;
  scanner.take(":");
  return sign * (hours * hour + scanner.digits(2).value * minute);
}

std::optional<Time> scan_time_of_day(Scanner& scanner) {
  int hours = scanner.digits(2).value;
  if (!scanner.take(":")) return {};
  const Scanner::Digits minutes = scanner.digits(2);
  double seconds = scanner.take(":") ? scanner.digits(2).value : 0;
  if (scanner.take(".") || scanner.take(",")) {
    double place = 1;
    for (auto digit = scanner.digits(1); digit.count > 0; digit = scanner.digits(1))
      seconds += digit.value * (place /= 10);
  }
  scanner.skip_any(" \u202F");
  const bool afternoon = scanner.take("pm");
  if (afternoon || scanner.take("am")) {
    if (hours > 12) return {};
    hours = hours % 12 + (afternoon ? 12 : 0);
  }
  if (hours > 24 || minutes.count != 2 || minutes.value > 59 || seconds >= 61) return {};
  return hours * hour + minutes.value * minute + seconds - scan_zone(scanner);
}

}  // namespace

Timestamp parse_timestamp(std::string_view text) {
  const std::string lower = runtime::ascii_lower(text);
  Scanner scanner(lower);
  const bool time_only = lower.find(':') <= 2;
  Timestamp stamp = time_only ? Timestamp{0.0, 0.0} : scan_date(scanner);
  if (scanner.done()) return stamp;

  if (!time_only) scanner.skip_any(" ,t:_");
  const auto time_of_day = scan_time_of_day(scanner);
  if (!time_of_day || !scanner.done()) return {};
  if (stamp.day_first) *stamp.day_first += *time_of_day;
  if (stamp.month_first) *stamp.month_first += *time_of_day;
  return stamp;
}

}  // namespace paddock::sim
