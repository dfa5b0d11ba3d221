#include "paddock/index_server/cluster/caches/fetch_tracker.hpp"

#include "paddock/runtime/ipc/fetch_timing.hpp"

namespace paddock::index_server {

void FetchTracker::set_interval(Duration interval, std::optional<Duration> fetch_timeout) {
  longest_pause_ = 3 * runtime::source_request_pause(interval);
  patience_ = runtime::fetch_timeout(interval, fetch_timeout);
}

bool FetchTracker::note_request(CacheId cache, const FileKey& file, TimePoint now) {
  const auto [entry, is_new] = here_.try_emplace({file, cache}, Fetch{now});
  entry->second.last_request = now;
  return is_new;
}

void FetchTracker::note_end(CacheId cache, const FileKey& file, TimePoint now) {
  const auto found = here_.find({file, cache});
  if (found != here_.end()) found->second.last_request = now - longest_pause_;
}

void FetchTracker::forget_old(TimePoint now) {
  // A fetch that was given up is still overdue when it is tried again.
  std::erase_if(here_,
                [&](const auto& entry) { return now - entry.second.last_request > 2 * patience_; });
  absl::erase_if(awaited_, [&](const auto& entry) { return now >= entry.second; });
}

bool FetchTracker::is_copy_awaited(const FileHash& hash, TimePoint now) const {
  const auto found = awaited_.find(hash);
  return found != awaited_.end() && now < found->second;
}

std::vector<FetchAge> FetchTracker::under_way(TimePoint now) const {
  constexpr std::size_t most_announced = 1000;
  std::vector<FetchAge> fetches;
  for (const auto& [key, fetch] : here_) {
    if (fetches.size() == most_announced) break;
    if (!is_under_way(fetch, now)) continue;
    fetches.push_back({key.first, std::chrono::duration_cast<Duration>(now - fetch.began)});
  }
  return fetches;
}

void FetchTracker::set_elsewhere(SiteId site, const std::vector<FetchAge>& fetches, TimePoint now) {
  elsewhere_.erase(site);
  // The message's travel makes them look younger, so two caches never wait for each other.
  for (const FetchAge& fetch : fetches) {
    TimePoint& start = elsewhere_[site].try_emplace(fetch.file, now).first->second;
    start = std::min(start, now - fetch.age);
  }
}

bool FetchTracker::is_behind_another(CacheId cache, const FileKey& file, TimePoint now) const {
  const TimePoint own = began(cache, file, now);
  for (auto at = here_.lower_bound({file, {}}); at != here_.end() && at->first.first == file;
       ++at) {
    const bool is_earlier = std::pair(at->second.began, at->first.second) < std::pair(own, cache);
    if (is_earlier && is_under_way(at->second, now)) return true;
  }
  return std::ranges::any_of(elsewhere_, [&](const auto& site) {
    const auto found = site.second.find(file);
    return found != site.second.end() && found->second < own;
  });
}

bool FetchTracker::is_overdue(CacheId cache, const FileKey& file, TimePoint now) const {
  return now - began(cache, file, now) >= patience_;
}

TimePoint FetchTracker::began(CacheId cache, const FileKey& file, TimePoint now) const {
  const auto found = here_.find({file, cache});
  return found == here_.end() ? now : found->second.began;
}

bool FetchTracker::is_under_way(const Fetch& fetch, TimePoint now) const {
  return now - fetch.last_request < longest_pause_;
}

}  // namespace paddock::index_server
