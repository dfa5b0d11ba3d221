#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "paddock/sim/core/units.hpp"
#include "paddock/sim/scenario/assignment.hpp"

namespace paddock::sim {

/// A size that may be given as a share of something that is known only later.
struct RelativeSize {
  ByteCount bytes = 0;
  std::optional<double> share;

  [[nodiscard]] ByteCount of(double whole) const;
};

/// Turns assignments into a model's fields. Whatever is read through it can be set in a scenario,
/// changed with --set, swept with --sweep, and is listed in the report.
///
/// Each method leaves the field at its default if the key is not assigned, and throws InputError
/// if the value is bad.
class ParameterReader {
 public:
  struct Key {
    std::string name;
    /// Of the default.
    Origin origin = Origin::assumed;
  };

  struct Range {
    double lowest = 0;
    double highest = 0;
  };

  /// While one of these lives, keys left at their defaults stay out of the report.
  class UnlistedDefaults {
   public:
    explicit UnlistedDefaults(ParameterReader& reader) : reader_(reader) {
      reader_.list_defaults_ = false;
    }
    UnlistedDefaults(const UnlistedDefaults&) = delete;
    UnlistedDefaults& operator=(const UnlistedDefaults&) = delete;
    ~UnlistedDefaults() { reader_.list_defaults_ = true; }

   private:
    ParameterReader& reader_;
  };

  explicit ParameterReader(Assignments assignments) : assignments_(std::move(assignments)) {}

  void number(const Key& key, double& field, Range range);
  void count(const Key& key, std::size_t& field, Range range);
  /// From 0 to 1, also written as a percentage.
  void share(const Key& key, double& field);
  void size(const Key& key, ByteCount& field, Range range);
  void relative_size(const Key& key, RelativeSize& field);
  void rate(const Key& key, Rate& field);
  void duration(const Key& key, Time& field, Range range = {0, 1e9});
  void flag(const Key& key, bool& field);
  void choice(const Key& key, std::string& field, const std::vector<std::string>& allowed);
  /// One or more, separated by commas.
  void choices(const Key& key, std::vector<std::string>& field,
               const std::vector<std::string>& allowed);

  [[nodiscard]] bool has(std::string_view key) const { return find(key) != nullptr; }
  /// The names x of the keys `parent.x.*` in the scenario file, in order. A flag cannot add one, so
  /// that a typing mistake there is an error.
  [[nodiscard]] std::vector<std::string> sections(const std::string& parent) const;
  [[noreturn]] void fail(const std::string& key, std::string_view problem) const;

  /// Rejects any key that was not read, and lists the parameters for the report.
  [[nodiscard]] std::vector<Parameter> finish() const;

 private:
  [[nodiscard]] const Assignment* find(std::string_view key) const;
  /// `parse` gives a value or throws std::invalid_argument; `format` gives the text of a value.
  template <typename T, typename Parse, typename Format>
  void read(const Key& key, T& field, Parse parse, Format format);

  Assignments assignments_;
  std::set<std::string> known_keys_;
  std::vector<Parameter> listed_;
  bool list_defaults_ = true;
};

}  // namespace paddock::sim
