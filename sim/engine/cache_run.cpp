#include "paddock/sim/engine/cache_run.hpp"

#include <cmath>

namespace paddock::sim {
namespace {

// After this many intervals without a request every rank has decayed, so the rest of a gap in a
// trace is skipped rather than stepped through.
constexpr int longest_idle_stretch = 1000;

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

void CacheRun::request(const Demand& demand) {
  open_until(demand.time);
  const bool hit = cache_.state(demand.file) == policy::FileState::stored;
  count(demand);
  if (demand.repeat) return;
  ++traffic_.requests;
  traffic_.requested_bytes += static_cast<double>(demand.bytes);
  if (!hit) return;
  ++traffic_.hits;
  traffic_.hit_bytes += static_cast<double>(demand.bytes);
  start_upload(demand);
}

void CacheRun::count(const Demand& demand) {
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
  const std::optional<Rate> rate = supplier_ ? supplier_(admission, time) : transfers_.fill_rate;
  if (!rate) {
    cache_.remove(admission.file);
    return;
  }
  const auto size = static_cast<double>(admission.size);
  traffic_.fill_bytes += size;
  if (*rate > 0) {
    events_.push({time + size / *rate, admission.file, Event::Kind::fetched});
  } else {
    cache_.fetch_completed(admission.file);
  }
}

void CacheRun::start_upload(const Demand& demand, bool credited) {
  if (demand.downlink == 0) {
    if (credited) cache_.uploaded(demand.file, demand.bytes);
    return;
  }
  Upload upload{.file = demand.file, .left = demand.bytes, .rate = demand.downlink};
  if (credited && send(upload, demand.time)) unfinished_uploads_.push_back(upload);
  if (!transfers_.protect_downloads) return;

  const Time end = demand.time + static_cast<double>(demand.bytes) / demand.downlink;
  const auto [busy, was_idle] = busy_until_.try_emplace(demand.file, end);
  busy->second = std::max(busy->second, end);
  if (was_idle) {
    cache_.set_busy(demand.file, true);
    events_.push({end, demand.file, Event::Kind::downloads_over});
  }
}

bool CacheRun::send(Upload& upload, Time from) {
  const double possible = (interval_end_ - from) * upload.rate;
  const Bytes sent =
      possible < static_cast<double>(upload.left) ? static_cast<Bytes>(possible) : upload.left;
  upload.left -= sent;
  cache_.uploaded(upload.file, sent);
  return upload.left > 0;
}

}  // namespace paddock::sim
