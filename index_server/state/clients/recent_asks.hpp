#pragma once

#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

/// A client's latest source requests. Adding one costs no search, so a file may be listed twice.
class RecentAsks {
 public:
  static constexpr std::size_t most = 256;

  struct Ask {
    FileKey file;
    TimePoint time;
    /// The number of the last change that its answer took into account.
    std::uint64_t change : 62 = 0;
    /// Its answer had a source that the client could reach, and named a cache.
    bool had_source : 1 = false;
    bool had_cache : 1 = false;
  };

  void add(const Ask& ask) {
    if (!asks_.empty() && asks_[newest_].file == ask.file) {
      asks_[newest_] = ask;
    } else if (asks_.size() < most) {
      newest_ = asks_.size();
      asks_.push_back(ask);
    } else {
      newest_ = (newest_ + 1) % most;
      asks_[newest_] = ask;
    }
  }

  /// Newest first. Returns how many there were.
  template <class Visit>
  std::size_t for_each_since(TimePoint since, Visit&& visit) const {
    std::size_t count = 0;
    for (; count < asks_.size(); ++count) {
      const Ask& ask = asks_[count <= newest_ ? newest_ - count : newest_ + asks_.size() - count];
      if (ask.time < since) break;
      visit(ask);
    }
    return count;
  }

 private:
  std::vector<Ask> asks_;
  std::size_t newest_ = 0;
};

}  // namespace paddock::index_server
