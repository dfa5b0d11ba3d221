#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace paddock::policy {

/// Any 64-bit number that the caller uses for one file. Ids need not be dense.
using FileId = std::uint64_t;
using ByteCount = std::uint64_t;
using Seconds = std::chrono::duration<double>;

/// Which uncached files are put to the strategy.
enum class AdmissionRule : std::uint8_t {
  always,     ///< Every one, when it is requested. Only `gain` then declines any.
  threshold,  ///< Those with more than `threshold` requests in the previous interval.
};

/// The `read_through_share` of a cache that reads through, unless it is given another.
inline constexpr double default_read_through_share = 0.1;

struct Settings {
  ByteCount capacity = ByteCount{10} << 30;
  std::string strategy = "imu";
  /// How often the caller opens an interval.
  Seconds interval = std::chrono::minutes{15};
  std::uint32_t threshold = 4;
  double alpha = 1;
  double beta = 0.5;
  /// Unset means `default_admission(strategy)`.
  std::optional<AdmissionRule> admission;
  std::uint64_t seed = 1;
  /// The most uncached files to remember. Beyond it the least requested are forgotten.
  std::size_t max_uncached_files = 500'000;
  /// The share of the capacity for provisional files, from 0 to 1. With 0 nothing is read through.
  double read_through_share = 0;
};

std::vector<std::string> strategy_names();

/// The rule that suits a live cache. Throws std::invalid_argument for an unknown strategy.
AdmissionRule default_admission(std::string_view strategy);

std::string_view to_string(AdmissionRule rule);
std::optional<AdmissionRule> parse_admission_rule(std::string_view text);

}  // namespace paddock::policy
