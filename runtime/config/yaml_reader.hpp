#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace YAML {  // NOLINT(readability-identifier-naming): yaml-cpp's name
class Node;
}

namespace paddock::runtime {

/// Reads "FILE:LINE: KEY: problem".
class ConfigError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class YamlMap;

/// A value in a YAML file that knows where it stands. Every reader throws ConfigError if the value
/// is not of its kind.
class YamlValue {
 public:
  /// Takes any encoding that decode_text does.
  static YamlValue load(const std::filesystem::path& path);
  static YamlValue parse(const std::string& text, std::string file_name);

  [[noreturn]] void fail(std::string_view problem) const;
  /// "FILE:LINE".
  std::string location() const { return file_ + ':' + std::to_string(line_); }

  bool is_map() const;
  bool is_list() const;

  /// Empty for a key without a value.
  std::string text() const;
  bool boolean() const;
  std::uint64_t integer(std::uint64_t least, std::uint64_t most) const;
  double number(double least, double most) const;
  std::uint64_t size(std::uint64_t least = 0) const;
  /// Bytes a second, written as a size with or without "/s".
  std::uint64_t rate() const;
  std::chrono::milliseconds duration(std::chrono::milliseconds least = {}) const;
  /// The position of the value among `names`, in any letter case.
  std::size_t choice(std::span<const std::string_view> names) const;

  /// A single value counts as a list of one, and no value as an empty list.
  std::vector<YamlValue> list() const;
  /// No value counts as an empty map.
  YamlMap map() const;

 private:
  friend class YamlMap;

  YamlValue(const YAML::Node& node, std::string file, int line, std::string key);

  std::shared_ptr<const YAML::Node> node_;
  std::string file_;
  int line_;
  std::string key_;
};

/// Hands out a map's values by key, and then rejects the keys that nobody took. Letter case, and
/// '-' for '_', do not matter in keys.
///
///     YamlMap map = value.map();
///     if (const auto capacity = map.take("capacity")) settings.capacity = capacity->size();
///     map.finish();
class YamlMap {
 public:
  std::optional<YamlValue> take(std::string_view key);
  /// For a map whose keys are the user's to choose.
  std::vector<std::pair<std::string, YamlValue>> take_rest() { return std::exchange(left_, {}); }
  void finish() const;

 private:
  friend class YamlValue;

  std::vector<std::pair<std::string, YamlValue>> left_;
  std::vector<std::string> known_;
};

}  // namespace paddock::runtime
