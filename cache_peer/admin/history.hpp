#pragma once

#include <deque>

#include "paddock/protocol/transfer/upload/library.hpp"
#include "paddock/runtime/text/timestamp.hpp"

namespace paddock::cache_peer {

/// The latest comings and goings of files since the cache started, newest first.
class History {
 public:
  static constexpr std::size_t length = 1000;

  /// The views are of string literals.
  struct Event {
    std::chrono::sys_seconds time;
    std::string_view what;
    std::string_view reason;
    protocol::FileKey file;
    std::string name;
  };

  void add(std::string_view what, std::string_view reason, const protocol::SharedFile& file) {
    if (events_.size() == length) events_.pop_back();
    events_.push_front({runtime::wall_clock(), what, reason, file.key, file.name});
  }
  const std::deque<Event>& events() const { return events_; }

 private:
  std::deque<Event> events_;
};

}  // namespace paddock::cache_peer
