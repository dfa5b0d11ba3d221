#include "paddock/runtime/config/yaml_reader.hpp"

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <numeric>
#include <sstream>

#include "paddock/protocol/core/decimal.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::runtime {
namespace {

std::string canonical_name(std::string_view name) {
  std::string canonical = ascii_lower(trim(name));
  std::ranges::replace(canonical, '-', '_');
  return canonical;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j] ? 0 : 1);
      diagonal = std::exchange(row[j + 1], std::min({replaced, row[j] + 1, row[j + 1] + 1}));
    }
  }
  return row.back();
}

/// YAML forbids tabs and no-break spaces in indentation, but editors and web pages put them there.
std::string with_plain_indentation(std::string_view text) {
  constexpr std::string_view no_break_space = "\u00A0";
  std::string plain;
  bool indenting = true;
  while (!text.empty()) {
    const bool no_break = text.starts_with(no_break_space);
    if (no_break && (indenting || plain.ends_with(':'))) {
      plain += ' ';
      text.remove_prefix(no_break_space.size());
      continue;
    }
    plain += indenting && text[0] == '\t' ? "        " : text.substr(0, 1);
    indenting = text[0] == '\n' || (indenting && (text[0] == ' ' || text[0] == '\t'));
    text.remove_prefix(1);
  }
  return plain;
}

/// Tabs among spaces look aligned in an editor, and are not.
std::string tab_hint(std::string_view text) {
  const std::size_t tab = text.find("\n\t");
  if (tab == std::string_view::npos) return {};
  return fmt::format("; line {} is indented with a tab, so use spaces throughout",
                     std::ranges::count(text.substr(0, tab), '\n') + 2);
}

/// Where a document cannot start, as at a stray comma, yaml-cpp finds empty ones until memory runs
/// out. This throws when two start at the same place.
class ProgressWatch final : public YAML::EventHandler {
 public:
  void OnDocumentStart(const YAML::Mark& mark) override {
    if (std::exchange(last_start_, mark.pos) == mark.pos)
      throw YAML::ParserException(mark, "there is a stray ',' or '?'");
  }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark&, YAML::anchor_t) override {}
  void OnAlias(const YAML::Mark&, YAML::anchor_t) override {}
  void OnScalar(const YAML::Mark&, const std::string&, YAML::anchor_t,
                const std::string&) override {}
  void OnSequenceStart(const YAML::Mark&, const std::string&, YAML::anchor_t,
                       YAML::EmitterStyle::value) override {}
  void OnSequenceEnd() override {}
  void OnMapStart(const YAML::Mark&, const std::string&, YAML::anchor_t,
                  YAML::EmitterStyle::value) override {}
  void OnMapEnd() override {}

 private:
  int last_start_ = -1;
};

std::vector<YAML::Node> load_documents(const std::string& text) {
  std::istringstream stream(text);
  YAML::Parser parser(stream);
  for (ProgressWatch watch; parser.HandleNextDocument(watch);) {
  }
  return YAML::LoadAll(text);
}

template <class Parse>
auto parse_quantity(const YamlValue& value, Parse parse) {
  try {
    return parse(value.text());
  } catch (const std::invalid_argument& error) {
    value.fail(error.what());
  }
}

}  // namespace

YamlValue::YamlValue(const YAML::Node& node, std::string file, int line, std::string key)
    : node_(std::make_shared<YAML::Node>(node)),
      file_(std::move(file)),
      line_(line),
      key_(std::move(key)) {}

YamlValue YamlValue::load(const std::filesystem::path& path) {
  std::string text;
  try {
    text = read_text_file(path);
  } catch (const std::runtime_error& error) {
    throw ConfigError(error.what());
  }
  return parse(text, path.string());
}

YamlValue YamlValue::parse(const std::string& text, std::string file_name) {
  std::vector<YAML::Node> documents;
  try {
    documents = load_documents(with_plain_indentation(text));
  } catch (const YAML::Exception& error) {
    throw ConfigError(fmt::format("{}:{}: not valid YAML: {}{}", file_name, error.mark.line + 1,
                                  printable(error.msg), tab_hint(text)));
  }
  std::vector<YAML::Node> filled;
  std::ranges::copy_if(documents, std::back_inserter(filled),
                       [](const YAML::Node& document) { return !document.IsNull(); });
  if (filled.size() > 1) {
    throw ConfigError(fmt::format("{}:{}: a second YAML document starts here; remove the '---'",
                                  file_name, filled[1].Mark().line + 1));
  }
  return {filled.empty() ? YAML::Node() : filled[0], std::move(file_name), 1, ""};
}

void YamlValue::fail(std::string_view problem) const {
  throw ConfigError(printable(
      fmt::format("{}:{}: {}{}{}", file_, line_, key_, key_.empty() ? "" : ": ", problem)));
}

bool YamlValue::is_map() const { return node_->IsMap(); }

bool YamlValue::is_list() const { return node_->IsSequence(); }

std::string YamlValue::text() const {
  if (node_->IsNull()) return {};
  if (!node_->IsScalar())
    fail(is_map() ? "needs one value, not keys" : "needs one value, not a list");
  return std::string(trim(node_->Scalar()));
}

bool YamlValue::boolean() const {
  const std::string word = ascii_lower(text());
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  fail(fmt::format("'{}' is neither true nor false", text()));
}

std::uint64_t YamlValue::integer(std::uint64_t least, std::uint64_t most) const {
  const auto value = protocol::parse_decimal<std::uint64_t>(text());
  if (!value || *value < least || *value > most) {
    fail(fmt::format("'{}' is not a whole number from {} to {}", text(), least, most));
  }
  return *value;
}

double YamlValue::number(double least, double most) const {
  const auto value = protocol::parse_decimal<double>(text());
  if (value && *value >= least && *value <= most) return *value;
  const bool has_comma = text().find(',') != std::string::npos;
  fail(fmt::format("'{}' is not a number from {} to {}{}", text(), least, most,
                   has_comma ? "; write a decimal point, and no commas" : ""));
}

std::uint64_t YamlValue::size(std::uint64_t least) const {
  const std::uint64_t bytes = parse_quantity(*this, parse_size);
  if (bytes < least) fail(fmt::format("'{}' is less than {}", text(), format_size(least)));
  return bytes;
}

std::uint64_t YamlValue::rate() const {
  return parse_quantity(*this, [](std::string_view text) {
    if (text.ends_with("/s") || text.ends_with("/S")) text.remove_suffix(2);
    return parse_size(text);
  });
}

std::chrono::milliseconds YamlValue::duration(std::chrono::milliseconds least) const {
  const auto length = parse_quantity(*this, parse_duration);
  if (length < least) fail(fmt::format("'{}' is shorter than {}", text(), format_duration(least)));
  return length;
}

std::size_t YamlValue::choice(std::span<const std::string_view> names) const {
  const auto found = std::ranges::find(names, canonical_name(text()), canonical_name);
  if (found == names.end()) {
    fail(fmt::format("'{}' is not one of: {}", text(), fmt::join(names, ", ")));
  }
  return static_cast<std::size_t>(found - names.begin());
}

std::vector<YamlValue> YamlValue::list() const {
  if (node_->IsNull()) return {};
  if (!is_list()) return {*this};
  std::vector<YamlValue> items;
  for (const YAML::Node& item : *node_) {
    items.push_back({item, file_, item.IsNull() ? line_ : item.Mark().line + 1, key_});
  }
  return items;
}

YamlMap YamlValue::map() const {
  YamlMap map;
  if (node_->IsNull()) return map;
  if (!is_map()) fail("needs lines of the form 'key: value'");
  for (const auto& entry : *node_) {
    const std::string written(trim(entry.first.Scalar()));
    const YamlValue value(entry.second, file_, entry.first.Mark().line + 1,
                          key_.empty() ? written : key_ + '.' + written);
    const std::string name = canonical_name(written);
    for (const auto& [earlier_name, earlier] : map.left_) {
      if (earlier_name == name) value.fail(fmt::format("already set on line {}", earlier.line_));
    }
    map.left_.emplace_back(name, value);
  }
  return map;
}

std::optional<YamlValue> YamlMap::take(std::string_view key) {
  known_.emplace_back(key);
  const auto found = std::ranges::find_if(left_, [&](auto& entry) { return entry.first == key; });
  if (found == left_.end()) return std::nullopt;
  YamlValue value = std::move(found->second);
  left_.erase(found);
  return value;
}

void YamlMap::finish() const {
  if (left_.empty()) return;
  const std::string& name = left_.front().first;
  const YamlValue& value = left_.front().second;
  const auto distance = [&](const std::string& known) { return edit_distance(name, known); };
  const auto nearest = std::ranges::min_element(known_, {}, distance);
  if (nearest != known_.end() && distance(*nearest) <= 2) {
    value.fail(fmt::format("unknown key; did you mean '{}'?", *nearest));
  }
  value.fail(fmt::format("unknown key; the keys here are: {}", fmt::join(known_, ", ")));
}

}  // namespace paddock::runtime
