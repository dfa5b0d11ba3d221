#include "paddock/index_server/cluster/caches/fetches.hpp"

namespace paddock::index_server {

using namespace std::chrono_literals;

void Fetches::set_interval(Duration interval) {
  // Three of a cache's pauses between requests, and its default for cache.fetch_timeout.
  longest_pause_ = 3 * std::clamp<Duration>(interval / 2, 1s, 60s);
  patience_ = std::max<Duration>(2 * interval, 30s);
}

bool Fetches::note_request(CacheId cache, const FileKey& file, TimePoint now) {
  const auto [entry, is_new] = here_.try_emplace({file, cache}, Fetch{now});
  entry->second.last_request = now;
  return is_new;
}

void Fetches::note_end(CacheId cache, const FileKey& file, TimePoint now) {
  const auto found = here_.find({file, cache});
  if (found != here_.end()) found->second.last_request = now - longest_pause_;
}

void Fetches::forget_old(TimePoint now) {
  // A fetch that was given up is still overdue when it is tried again.
  std::erase_if(here_,
                [&](const auto& entry) { return now - entry.second.last_request > 2 * patience_; });
}

std::vector<FetchAge> Fetches::under_way(TimePoint now) const {
  constexpr std::size_t most_announced = 1000;
  std::vector<FetchAge> fetches;
  for (const auto& [key, fetch] : here_) {
    if (fetches.size() == most_announced) break;
    if (!is_under_way(fetch, now)) continue;
    fetches.push_back({key.first, std::chrono::duration_cast<Duration>(now - fetch.began)});
  }
  return fetches;
}

void Fetches::set_elsewhere(SiteId site, const std::vector<FetchAge>& fetches, TimePoint now) {
  elsewhere_.erase(site);
  // The message's travel makes them look younger, so two caches never wait for each other.
  for (const FetchAge& fetch : fetches) {
    TimePoint& start = elsewhere_[site].try_emplace(fetch.file, now).first->second;
    start = std::min(start, now - fetch.age);
  }
}

bool Fetches::is_behind_another(CacheId cache, const FileKey& file, TimePoint now) const {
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

bool Fetches::is_overdue(CacheId cache, const FileKey& file, TimePoint now) const {
  return now - began(cache, file, now) >= patience_;
}

TimePoint Fetches::began(CacheId cache, const FileKey& file, TimePoint now) const {
  const auto found = here_.find({file, cache});
  return found == here_.end() ? now : found->second.began;
}

bool Fetches::is_under_way(const Fetch& fetch, TimePoint now) const {
  return now - fetch.last_request < longest_pause_;
}

}  // namespace paddock::index_server
