#include "paddock/sim/engine/cache_run.hpp"

#include <cmath>

namespace paddock::sim {
namespace {

// After this many intervals without a request every rank has decayed, so the rest of a gap in a
// trace is skipped rather than stepped through.
constexpr int longest_idle_stretch = 1000;

/// A rate of 0 stands for at once.
Time time_for(ByteCount bytes, Rate rate) {
  return rate > 0 ? static_cast<double>(bytes) / rate : 0;
}

}  // namespace

CacheRun::CacheRun(const policy::Settings& settings, TransferModel transfers)
    : cache_(settings),
      transfers_(transfers),
      interval_length_(settings.interval.count()),
      interval_end_(interval_length_) {}

void CacheRun::advance_to(Time time) {
  while (interval_end_ < time) open_interval(time);
  handle_events_until(time);
}

void CacheRun::open_until(Time time) {
  while (interval_end_ <= time) open_interval(time);
  handle_events_until(time);
}

void CacheRun::request(const CacheRequest& demand) {
  open_until(demand.time);
  if (demand.repeat) return count(demand);
  ++traffic_.requests;
  traffic_.requested_bytes += static_cast<double>(demand.bytes);

  const policy::FileState state = cache_.state(demand.file);
  const bool served = state == policy::FileState::stored ||
                      (state == policy::FileState::fetching && transfers_.serve_while_fetching);
  if (state == policy::FileState::uncached && cache_.read_through(demand.file, demand.size)) {
    read_through(passages_[demand.file] = {.size = demand.size}, demand);
    events_.push({demand.time, demand.file, Event::Kind::passage_over});
  } else if (!served) {
    return count(demand);
  } else if (const auto passage = passages_.find(demand.file); passage != passages_.end()) {
    if (passage->second.fetched >= std::min(demand.bytes, passage->second.size)) ++traffic_.hits;
    read_through(passage->second, demand);
  } else {
    ++traffic_.hits;
    traffic_.hit_bytes += static_cast<double>(demand.bytes);
  }
  count(demand);
  start_upload(demand);
}

void CacheRun::read_through(Passage& passage, const CacheRequest& demand) {
  const ByteCount wanted = std::min(demand.bytes, passage.size);
  const ByteCount lacking = wanted - std::min(wanted, passage.fetched);
  // A part is served only once all of it is verified.
  const ByteCount rest_of_part = (part_size - wanted % part_size) % part_size;
  extend(passage, wanted + std::min(rest_of_part, passage.size - wanted), demand.time);
  traffic_.fill_bytes -= static_cast<double>(lacking);
  traffic_.read_through_bytes += static_cast<double>(lacking);
  traffic_.hit_bytes += static_cast<double>(demand.bytes - lacking);
  passage.wanted_until =
      std::max(passage.wanted_until, demand.time + time_for(demand.bytes, demand.downlink));
}

void CacheRun::extend(Passage& passage, ByteCount up_to, Time time) {
  const ByteCount more = up_to - std::min(up_to, passage.fetched);
  if (more == 0) return;
  passage.fetched = up_to;
  passage.fetched_at = std::max(passage.fetched_at, time) + time_for(more, transfers_.fill_rate);
  traffic_.fill_bytes += static_cast<double>(more);
}

void CacheRun::end_passage(const Event& event) {
  const Passage passage = passages_.at(event.file);
  const bool whole = passage.fetched == passage.size;
  const Time end = whole ? passage.fetched_at : std::max(passage.fetched_at, passage.wanted_until);
  if (end > event.time) return events_.push({end, event.file, event.kind});
  passages_.erase(event.file);
  if (whole) {
    cache_.fetch_completed(event.file);
  } else {
    cache_.remove(event.file);
  }
}

void CacheRun::count(const CacheRequest& demand) {
  idle_intervals_ = 0;
  const auto admission = cache_.request({.file = demand.file,
                                         .size = demand.size,
                                         .time = policy::Seconds{demand.time},
                                         .repeat = demand.repeat});
  if (admission) fetch(*admission, demand.time);
}

void CacheRun::handle_events_until(Time time) {
  while (!events_.empty() && events_.top().time <= time) {
    const Event event = events_.top();
    events_.pop();
    if (event.kind == Event::Kind::fetched) {
      cache_.fetch_completed(event.file);
    } else if (event.kind == Event::Kind::passage_over) {
      end_passage(event);
    } else if (const Time until = busy_until_.at(event.file); until > event.time) {
      events_.push({until, event.file, event.kind});
    } else {
      busy_until_.erase(event.file);
      cache_.set_busy(event.file, false);
    }
  }
}

void CacheRun::open_interval(Time no_later_than) {
  const Time start = interval_end_;
  handle_events_until(start);
  interval_end_ += interval_length_;
  if (++idle_intervals_ > longest_idle_stretch && unfinished_uploads_.empty()) {
    interval_end_ = (std::floor(no_later_than / interval_length_) + 1) * interval_length_;
    interval_end_ = std::max(interval_end_, std::nextafter(no_later_than, HUGE_VAL));
  }
  for (const auto& admission : cache_.open_interval(policy::Seconds{start}))
    fetch(admission, start);

  std::size_t kept = 0;
  for (Upload& upload : unfinished_uploads_) {
    if (send(upload, start)) unfinished_uploads_[kept++] = upload;
  }
  unfinished_uploads_.resize(kept);
}

void CacheRun::fetch(const policy::Admission& admission, Time time) {
  if (admission.was_held) {
    const auto passage = passages_.find(admission.file);
    if (passage != passages_.end()) extend(passage->second, admission.size, time);
    return;
  }
  const std::optional<Rate> rate =
      fill_rate_source_ ? fill_rate_source_(admission, time) : transfers_.fill_rate;
  if (!rate) {
    cache_.remove(admission.file);
    return;
  }
  traffic_.fill_bytes += static_cast<double>(admission.size);
  if (*rate > 0) {
    events_.push({time + time_for(admission.size, *rate), admission.file, Event::Kind::fetched});
  } else {
    cache_.fetch_completed(admission.file);
  }
}

void CacheRun::start_upload(const CacheRequest& demand, bool credited) {
  if (demand.downlink == 0) {
    if (credited) cache_.uploaded(demand.file, demand.bytes);
    return;
  }
  Upload upload{.file = demand.file, .left = demand.bytes, .rate = demand.downlink};
  if (credited && send(upload, demand.time)) unfinished_uploads_.push_back(upload);
  if (!transfers_.protect_downloads) return;

  const Time end = demand.time + time_for(demand.bytes, demand.downlink);
  const auto [busy, was_idle] = busy_until_.try_emplace(demand.file, end);
  busy->second = std::max(busy->second, end);
  if (was_idle) {
    cache_.set_busy(demand.file, true);
    events_.push({end, demand.file, Event::Kind::downloads_over});
  }
}

bool CacheRun::send(Upload& upload, Time from) {
  const double possible = (interval_end_ - from) * upload.rate;
  const ByteCount sent =
      possible < static_cast<double>(upload.left) ? static_cast<ByteCount>(possible) : upload.left;
  upload.left -= sent;
  cache_.uploaded(upload.file, sent);
  return upload.left > 0;
}

}  // namespace paddock::sim
