#include "paddock/protocol/lists/ip_filter.hpp"

#include <algorithm>

#include "paddock/protocol/core/decimal.hpp"

namespace paddock::protocol {
namespace {

using namespace std::string_view_literals;

constexpr std::array filter_padding{" "sv,      "\""sv,     "'"sv,     "\r"sv,
                                    "\u00A0"sv, "\u200B"sv, "\uFEFF"sv};
constexpr std::array filter_separators{","sv, ";"sv, "\t"sv, "|"sv};
constexpr std::array filter_dashes{"-"sv, "\u2013"sv, "\u2014"sv, "\u2212"sv};
constexpr std::array filter_comment_marks{"#"sv, "//"sv};

/// Takes things from the front of a line, and the padding before them.
class FilterScanner {
 public:
  explicit FilterScanner(std::string_view line) : rest_(line) {}

  bool take(std::span<const std::string_view> marks) {
    skip_padding();
    return take_here(marks);
  }

  void skip_separators() {
    while (take(filter_separators)) {
    }
  }

  /// A run of digits, dots and slashes, which may be empty.
  std::string_view take_figure() {
    skip_padding();
    const auto is_figure = [](char letter) { return letter >= '.' && letter <= '9'; };
    const std::string_view figure(rest_.begin(), std::ranges::find_if_not(rest_, is_figure));
    rest_.remove_prefix(figure.size());
    return figure;
  }

  /// Only empty cells or a comment are left.
  bool is_done() const {
    FilterScanner ahead = *this;
    ahead.skip_separators();
    return ahead.rest_.empty() || ahead.take(filter_comment_marks);
  }

 private:
  bool take_here(std::span<const std::string_view> marks) {
    const auto found =
        std::ranges::find_if(marks, [&](auto mark) { return rest_.starts_with(mark); });
    if (found != marks.end()) rest_.remove_prefix(found->size());
    return found != marks.end();
  }

  void skip_padding() {
    while (take_here(filter_padding)) {
    }
  }

  std::string_view rest_;
};

struct FilterLine {
  AddressRange range;
  unsigned level = 0;
  /// Empty for a good line.
  std::string_view problem;
};

FilterLine read_filter_range(FilterScanner& in) {
  in.skip_separators();
  const std::string_view start = in.take_figure();
  const auto block = AddressRange::parse(start);
  if (!block) return {.problem = "it has no range of IPv4 addresses, like 1.2.3.0 - 1.2.3.255"};
  if (start.find('/') != std::string_view::npos) return {*block};

  FilterScanner ahead = in;
  ahead.skip_separators();
  const bool has_dash = ahead.take(filter_dashes);
  ahead.skip_separators();
  const std::string_view end = ahead.take_figure();
  if (!has_dash && end.find('.') == std::string_view::npos) return {*block};
  in = ahead;
  const auto last = Ipv4::parse(end);
  if (!last) return {.problem = "the range does not end in an IPv4 address"};
  if (*last < block->first) return {.problem = "the range ends before it starts"};
  return {{block->first, *last}};
}

FilterLine read_dat_line(std::string_view text) {
  FilterScanner in(text);
  FilterLine line = read_filter_range(in);
  if (!line.problem.empty() || in.is_done()) return line;
  if (!in.take(filter_separators)) return {.problem = "a comma must follow the range"};
  in.skip_separators();
  const auto level = parse_decimal<std::uint8_t>(in.take_figure());
  if (!level || !(in.is_done() || in.take(filter_separators))) {
    return {.problem = "the level is not a number from 0 to 255"};
  }
  line.level = *level;
  return line;
}

FilterLine read_filter_line(std::string_view text) {
  const FilterLine dat = read_dat_line(text);
  const std::size_t colon = text.rfind(':');
  if (dat.problem.empty() || colon == std::string_view::npos) return dat;
  FilterScanner in(text.substr(colon + 1));
  const FilterLine p2p = read_filter_range(in);
  return in.is_done() ? p2p : dat;
}

}  // namespace

IpFilter parse_ip_filter(std::string_view text, unsigned level) {
  IpFilter filter;
  std::vector<AddressRange> blocked;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view written = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), written.size() + 1));
    if (FilterScanner(written).is_done()) continue;

    const FilterLine line = read_filter_line(written);
    if (line.problem.empty()) {
      ++filter.good_line_count;
      if (line.level < level) blocked.push_back(line.range);
    } else if (++filter.bad_line_count <= IpFilter::most_bad_lines_kept) {
      filter.bad_lines.push_back({number, line.problem});
    }
  }
  filter.blocked = RangeSet(std::move(blocked));
  return filter;
}

}  // namespace paddock::protocol
