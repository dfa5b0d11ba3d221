#include "paddock/sim/scenario/parameter_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/units.hpp"
#include "paddock/sim/scenario/text.hpp"

namespace paddock::sim {
namespace {

using Range = ParameterReader::Range;

template <typename... Arguments>
[[noreturn]] void reject(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  throw std::invalid_argument(fmt::format(format, std::forward<Arguments>(arguments)...));
}

std::optional<double> number_in(std::string_view text, Range range) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool whole_text = error == std::errc{} && end == text.data() + text.size();
  if (!whole_text || !(value >= range.lowest && value <= range.highest)) return {};
  return value;
}

std::string_view comma_hint(std::string_view text) {
  return text.find(',') == std::string_view::npos
             ? ""
             : "; write one value, with a decimal point and no commas";
}

std::optional<double> percentage(std::string_view text, double highest) {
  if (!text.ends_with('%')) return {};
  const auto value = number_in(runtime::trim(text.substr(0, text.size() - 1)), {0, highest});
  if (!value) reject("'{}' is not a percentage from 0 to {}{}", text, highest, comma_hint(text));
  return *value / 100;
}

std::string duration_text(Time time) {
  return runtime::format_duration(std::chrono::milliseconds(std::llround(time * 1000)));
}
std::string percent_text(double share) { return fmt::format("{:.4g} %", 100 * share); }

std::string one_of(std::string_view text, const std::vector<std::string>& allowed) {
  // So that S3-FIFO is s3fifo.
  const auto squeezed = [](std::string_view name) {
    std::string key = canonical_key(name);
    std::erase(key, '_');
    return key;
  };
  const auto found = std::ranges::find(allowed, squeezed(text), squeezed);
  if (found == allowed.end()) reject("'{}' is not one of: {}", text, fmt::join(allowed, ", "));
  return *found;
}

std::size_t common_prefix(std::string_view a, std::string_view b) {
  return static_cast<std::size_t>(std::ranges::mismatch(a, b).in1 - a.begin());
}

}  // namespace

ByteCount RelativeSize::of(double whole) const {
  return share ? static_cast<ByteCount>(std::min(std::round(*share * whole), 0x1p62)) : bytes;
}

template <typename T, typename Parse, typename Format>
void ParameterReader::read(const Key& key, T& field, Parse parse, Format format) {
  known_keys_.insert(key.name);
  const Assignment* assignment = find(key.name);
  if (assignment == nullptr) {
    if (list_defaults_) listed_.push_back({key.name, format(field), key.origin});
    return;
  }
  if (assignment->value.empty()) fail(key.name, "needs a value");
  try {
    field = parse(assignment->value);
  } catch (const std::invalid_argument& error) {
    fail(key.name, error.what());
  }
  listed_.push_back({key.name, format(field), assignment->origin});
}

void ParameterReader::number(const Key& key, double& field, Range range) {
  const auto parse = [&](const std::string& text) {
    const auto value = number_in(text, range);
    if (!value)
      reject("'{}' is not a number from {} to {}{}", text, range.lowest, range.highest,
             comma_hint(text));
    return *value;
  };
  read(key, field, parse, [](double value) { return fmt::to_string(value); });
}

void ParameterReader::count(const Key& key, std::size_t& field, Range range) {
  const auto parse = [&](const std::string& text) {
    const auto value = number_in(text, range);
    // 1.000 is a thousand to many, so a count takes no point at all.
    if (!value || *value != std::floor(*value) || text.find('.') != std::string::npos) {
      reject("'{}' is not a whole number from {} to {}", text, range.lowest, range.highest);
    }
    return static_cast<std::size_t>(*value);
  };
  read(key, field, parse, [](std::size_t value) { return fmt::to_string(value); });
}

void ParameterReader::share(const Key& key, double& field) {
  const auto parse = [](const std::string& text) {
    auto value = percentage(text, 100);
    if (!value) value = number_in(text, {0, 1});
    if (!value) reject("'{}' is not a share; write it like 0.25 or 25%", text);
    return *value;
  };
  read(key, field, parse, percent_text);
}

void ParameterReader::size(const Key& key, ByteCount& field, Range range) {
  const auto parse = [&](const std::string& text) {
    const auto lowest = static_cast<ByteCount>(range.lowest);
    const auto highest = static_cast<ByteCount>(range.highest);
    const ByteCount value = runtime::parse_size(text);
    if (value < lowest || value > highest) {
      reject("'{}' is not from {} to {}", text, runtime::format_size(lowest),
             runtime::format_size(highest));
    }
    return value;
  };
  read(key, field, parse, runtime::format_size);
}

void ParameterReader::relative_size(const Key& key, RelativeSize& field) {
  const auto parse = [](const std::string& text) {
    const auto share = percentage(text, 1e6);
    return RelativeSize{share ? 0 : runtime::parse_size(text), share};
  };
  read(key, field, parse, [](const RelativeSize& size) {
    return size.share ? percent_text(*size.share) : runtime::format_size(size.bytes);
  });
}

void ParameterReader::rate(const Key& key, Rate& field) {
  const auto parse = [](const std::string& text) {
    const Rate value = runtime::parse_rate(text);
    if (value < 1 || value > 1e15) reject("'{}' is not from 8 bit/s to 8 Pbit/s", text);
    return value;
  };
  read(key, field, parse, runtime::format_rate);
}

void ParameterReader::duration(const Key& key, Time& field, Range range) {
  const auto parse = [&](const std::string& text) {
    const Time value = std::chrono::duration<double>(runtime::parse_duration(text)).count();
    if (value < range.lowest || value > range.highest) {
      reject("'{}' is not from {} to {}", text, duration_text(range.lowest),
             duration_text(range.highest));
    }
    return value;
  };
  read(key, field, parse, duration_text);
}

void ParameterReader::flag(const Key& key, bool& field) {
  const auto parse = [](const std::string& text) {
    const std::string word = one_of(text, {"true", "false", "yes", "no", "on", "off"});
    return word == "true" || word == "yes" || word == "on";
  };
  read(key, field, parse, [](bool value) { return fmt::to_string(value); });
}

void ParameterReader::choice(const Key& key, std::string& field,
                             const std::vector<std::string>& allowed) {
  read(
      key, field, [&](const std::string& text) { return one_of(text, allowed); }, std::identity{});
}

void ParameterReader::choices(const Key& key, std::vector<std::string>& field,
                              const std::vector<std::string>& allowed) {
  const auto parse = [&](const std::string& text) {
    std::vector<std::string> chosen = split_list(text);
    if (chosen.empty()) reject("needs at least one of: {}", fmt::join(allowed, ", "));
    for (std::string& item : chosen) item = one_of(item, allowed);
    return chosen;
  };
  read(key, field, parse,
       [](const auto& items) { return fmt::format("{}", fmt::join(items, ", ")); });
}

std::vector<std::string> ParameterReader::sections(const std::string& parent) const {
  std::vector<std::string> names;
  const std::size_t start = parent.size() + 1;
  for (const Assignment& assignment : assignments_) {
    const std::size_t end = assignment.key.find('.', start);
    if (!assignment.in_file || !assignment.key.starts_with(parent + '.') ||
        end == std::string::npos)
      continue;
    const std::string name = assignment.key.substr(start, end - start);
    if (std::ranges::find(names, name) == names.end()) names.push_back(name);
  }
  return names;
}

void ParameterReader::fail(const std::string& key, std::string_view problem) const {
  const Assignment* assignment = find(key);
  throw InputError(
      fmt::format("{}{}: {}", assignment != nullptr ? assignment->where + ": " : "", key, problem));
}

std::vector<Parameter> ParameterReader::finish() const {
  for (const Assignment& assignment : assignments_) {
    const std::string& key = assignment.key;
    if (known_keys_.contains(key)) continue;
    // Offer what there is at the level where the key leaves the known ones.
    std::size_t shared = 0;
    for (const std::string& known : known_keys_)
      shared = std::max(shared, common_prefix(known, key + '.'));
    const std::string dotted = (key + '.').substr(0, shared);
    const std::string level = dotted.substr(0, dotted.rfind('.') + 1);
    if (level == key + '.' && assignment.value.empty()) continue;
    std::set<std::string> offered;
    for (const std::string& known : known_keys_) {
      if (known.starts_with(level))
        offered.insert(known.substr(level.size(), known.find('.', level.size()) - level.size()));
    }
    fail(key,
         fmt::format("unknown key; the keys {} are: {}",
                     level.empty() ? "at the top" : "under " + level.substr(0, level.size() - 1),
                     fmt::join(offered, ", ")));
  }
  return listed_;
}

const Assignment* ParameterReader::find(std::string_view key) const {
  const auto found =
      std::ranges::find(assignments_.rbegin(), assignments_.rend(), key, &Assignment::key);
  return found == assignments_.rend() ? nullptr : &*found;
}

}  // namespace paddock::sim
