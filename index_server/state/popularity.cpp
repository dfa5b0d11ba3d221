#include "paddock/index_server/state/popularity.hpp"

namespace paddock::index_server {

std::optional<std::uint32_t> PopularityTable::Interval::position_of(const FileKey& file) const {
  const Fingerprint key = fingerprint_of(file);
  const auto found = positions.of(key).find(key);
  return found == positions.of(key).end() ? std::nullopt : std::optional(found->second);
}

std::uint32_t PopularityTable::Interval::requests(const FileKey& file) const {
  const auto position = position_of(file);
  return position ? tallies[*position].requests : 0;
}

std::uint32_t PopularityTable::Interval::add(const FileKey& file) {
  const Fingerprint key = fingerprint_of(file);
  const auto position = static_cast<std::uint32_t>(tallies.size());
  tallies.push_back({file});
  positions.of(key).emplace(key, position);
  return position;
}

void PopularityTable::Interval::mark_changed(std::uint32_t position) {
  if (position >= first_unreported || !tallies[position].is_reported) return;
  tallies[position].is_reported = false;
  changed.push_back(position);
}

std::optional<PopularityTable::Report> PopularityTable::Interval::next_report(
    std::size_t most_files) {
  Report report{number};
  const auto take = [&](std::uint32_t position) {
    Tally& tally = tallies[position];
    tally.is_reported = true;
    report.tallies.push_back(tally);
    tally.reported_requests = tally.requests;
    tally.reported_repeats = tally.repeats & INT32_MAX;
  };
  for (; report.tallies.size() < most_files && !changed.empty(); changed.pop_back()) {
    take(changed.back());
  }
  while (report.tallies.size() < most_files && first_unreported < tallies.size()) {
    take(first_unreported++);
  }
  if (std::exchange(is_announced, true) && report.tallies.empty()) return std::nullopt;
  return report;
}

void PopularityTable::advance(TimePoint now) {
  if (now < start_ + length_) return;
  start_ = now < start_ + 2 * length_ ? start_ + length_ : now;
  previous_ = std::exchange(current_, {.number = current_.number + 1});
}

void PopularityTable::go_to_interval(std::uint64_t number) {
  if (number == current_.number) return;
  previous_ = std::exchange(current_, {.number = number});
  if (previous_.number + 1 != number) previous_ = {.number = number - 1};
}

bool PopularityTable::add(const FileKey& file, std::uint32_t requests, std::uint32_t repeats) {
  auto position = current_.position_of(file);
  if (!position && current_.tallies.size() >= limits_.files) return false;
  if (!position) position = current_.add(file);
  Tally& tally = current_.tallies[*position];
  // The cache puts each request to its strategy, so a wild count would keep it busy.
  const auto room = static_cast<std::uint32_t>(limits_.requests - tally.requests);
  tally.requests += std::min(requests, room);
  tally.repeats += std::min({repeats, requests, room});
  current_.mark_changed(*position);
  return requests <= room;
}

void PopularityTable::prefetch(const FileKey& file, std::int64_t asker) const {
  const Fingerprint key = fingerprint_of(file);
  const Fingerprint pair = fingerprint_of(file, asker);
  prefetch_key(current_.positions.of(key), key);
  prefetch_key(current_.asked.of(pair), pair);
  prefetch_key(previous_.asked.of(pair), pair);
}

bool PopularityTable::count(const FileKey& file, std::int64_t asker) {
  const Fingerprint pair = fingerprint_of(file, asker);
  auto& asked = current_.asked.of(pair);

  auto position = current_.position_of(file);
  if (current_.asked_count >= limits_.requests) return asked.contains(pair);
  if (!position && current_.tallies.size() >= limits_.files) return false;
  if (!asked.insert(pair).second) return true;

  ++current_.asked_count;
  if (!position) position = current_.add(file);
  Tally& tally = current_.tallies[*position];
  ++tally.requests;
  if (previous_.asked.of(pair).contains(pair)) ++tally.repeats;
  current_.mark_changed(*position);
  return true;
}

void PopularityTable::touch(const FileKey& file) {
  if (const auto position = current_.position_of(file)) return current_.mark_changed(*position);
  // Reports never go back to an earlier interval, so the file joins this one with no requests.
  if (previous_.requests(file) > 0 && current_.tallies.size() < limits_.files) current_.add(file);
}

void PopularityTable::report_everything_again() {
  for (Interval* interval : {&previous_, &current_}) {
    interval->is_announced = false;
    interval->first_unreported = 0;
    interval->changed.clear();
  }
}

std::optional<PopularityTable::Report> PopularityTable::next_report(std::size_t most_files) {
  if (auto report = previous_.next_report(most_files)) return report;
  return current_.next_report(most_files);
}

std::vector<FileKey> PopularityTable::most_requested(std::size_t limit) const {
  std::vector<FileKey> files;
  for (const Interval* interval : {&current_, &previous_}) {
    std::vector<std::pair<std::uint32_t, const Tally*>> ranked;
    for (const Tally& tally : interval->tallies) {
      if (tally.requests > 0) ranked.emplace_back(tally.requests, &tally);
    }
    const auto end = ranked.begin() + static_cast<std::ptrdiff_t>(std::min(limit, ranked.size()));
    std::ranges::partial_sort(ranked, end, std::greater(), [](auto entry) { return entry.first; });
    for (auto entry = ranked.begin(); entry != end && files.size() < limit; ++entry) {
      const FileKey& file = entry->second->file;
      if (interval == &current_ || requests(file) == 0) files.push_back(file);
    }
  }
  return files;
}

}  // namespace paddock::index_server
