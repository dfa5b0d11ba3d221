#pragma once

#include <deque>

#include "paddock/cache_peer/inventory/inventory.hpp"
#include "paddock/cache_peer/metrics/cache_counters.hpp"
#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/text/timestamp.hpp"

namespace paddock::cache_peer {

/// Logs and counts what happens to files, and remembers their latest comings and goings.
class FileEventLog {
 public:
  static constexpr std::size_t length = 1000;

  /// The views are of string literals.
  struct Event {
    std::chrono::sys_seconds time;
    std::string_view what;
    std::string_view reason;
    FileKey file;
    std::string name;
  };

  FileEventLog(runtime::Log& log, const CacheCounters& counters) : log_(log), counters_(counters) {}

  void admitted(const SharedFile& file, policy::Reason reason);
  void promoted(const SharedFile& file, policy::Reason reason);
  void resumed(const SharedFile& file, std::size_t verified_parts);
  void stalled(const SharedFile& file);
  void bad_part(const SharedFile& file, protocol::PartIndex part, std::size_t senders);
  void fetch_completed() { counters_.fetches_completed.add(); }
  void stored(const SharedFile& file);
  void dropped(const SharedFile& file, RemovalReason why);

  /// Newest first.
  const std::deque<Event>& events() const { return events_; }

 private:
  void remember(std::string_view what, std::string_view reason, const SharedFile& file);

  runtime::Log& log_;
  const CacheCounters& counters_;
  std::deque<Event> events_;
};

}  // namespace paddock::cache_peer
