#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

namespace paddock::sim {

/// A mistake in what the user gave. Its message says where, and is shown as it is.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Where a parameter's value comes from.
enum class Origin : std::uint8_t { assumed, paper, given };

/// A value, still as text, for a dotted key such as `cache.capacity`.
struct Assignment {
  std::string key;
  std::string value;
  /// A file and line, or a flag, for messages.
  std::string where;
  Origin origin = Origin::given;
  bool in_file = false;
};

/// Of two for one key, the later one counts.
using Assignments = std::vector<Assignment>;

/// A parameter as a report lists it.
struct Parameter {
  std::string key;
  std::string value;
  Origin origin = Origin::assumed;
};

}  // namespace paddock::sim
