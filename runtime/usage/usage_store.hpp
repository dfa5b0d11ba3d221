#pragma once

#include <chrono>

#include "paddock/protocol/core/address.hpp"
#include "paddock/runtime/storage/database.hpp"

// The usage records: the cache writes them, and `paddock usage` reads them.

namespace paddock::runtime {

/// Whom bytes are counted for. Numbers carry a prefix, as in 5G identifiers, which keeps the kinds
/// apart and keeps a spreadsheet from rounding them.
struct SubscriberName {
  /// "imsi-DIGITS", or else "msisdn-DIGITS", or else the address.
  std::string id;
  /// "msisdn-DIGITS", or empty.
  std::string msisdn;

  static SubscriberName of(protocol::Ipv4 address, std::string_view imsi = {},
                           std::string_view msisdn = {});
  auto operator<=>(const SubscriberName&) const = default;
};

struct UsageRecord {
  std::chrono::sys_seconds start;
  std::chrono::sys_seconds end;
  SubscriberName subscriber;
  std::uint64_t bytes_from_cache = 0;
  std::uint64_t bytes_to_cache = 0;

  bool operator==(const UsageRecord&) const = default;
};

struct UsageQuery {
  /// Periods that start at or after `from`, and before `to`.
  std::chrono::sys_seconds from = std::chrono::sys_seconds::min();
  std::chrono::sys_seconds to = std::chrono::sys_seconds::max();
  /// An address, IMSI or MSISDN, with or without its prefix. Empty for everyone.
  std::string subscriber;
  std::int64_t limit = INT64_MAX;
};

/// Calls block, and are for one thread at a time.
class UsageStore {
 public:
  /// Within the cache's folder.
  static constexpr std::string_view file_name = "usage.db";

  static UsageStore open(const std::filesystem::path& path);
  static UsageStore open_for_reading(const std::filesystem::path& path);

  /// Adds to the stored figures: all of them or, if it throws, none.
  void add(std::span<const UsageRecord> records);
  /// In order of time.
  void read(const UsageQuery& query, const std::function<void(const UsageRecord&)>& visit);
  /// Leaves no trace of the subscriber in the file. Returns how many records there were.
  std::uint64_t erase(std::string_view subscriber);
  void forget_ended_before(std::chrono::sys_seconds time);
  /// When the latest period ends. Nothing if there are no records.
  std::optional<std::chrono::sys_seconds> latest_end();

 private:
  explicit UsageStore(Database database) : database_(std::move(database)) {}

  Database database_;
};

}  // namespace paddock::runtime
