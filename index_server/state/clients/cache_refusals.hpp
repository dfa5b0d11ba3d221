#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

/// The files for which a client cannot use the cache, so that no source is hidden from it.
class CacheRefusals {
 public:
  /// The longest that a client shuns a source.
  static constexpr Duration lifetime = std::chrono::hours(1);

  /// No hash stands for every file. Returns whether that is news.
  bool add(const std::optional<FileHash>& hash, TimePoint now) {
    constexpr std::size_t most = 16;
    std::erase_if(entries_, [&](const Entry& entry) { return now >= entry.until; });
    if (covers(hash, now)) return false;
    entries_.push_back({entries_.size() < most ? hash : std::nullopt, now + lifetime});
    return true;
  }

  bool empty() const { return entries_.empty(); }

  bool covers(const std::optional<FileHash>& hash, TimePoint now) const {
    return std::ranges::any_of(entries_, [&](const Entry& entry) {
      return now < entry.until && (!entry.hash || entry.hash == hash);
    });
  }

 private:
  struct Entry {
    std::optional<FileHash> hash;
    TimePoint until;
  };

  std::vector<Entry> entries_;
};

}  // namespace paddock::index_server
