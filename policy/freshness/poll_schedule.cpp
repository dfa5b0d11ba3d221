#include "paddock/policy/freshness/poll_schedule.hpp"

#include <algorithm>
#include <cmath>

namespace paddock::policy {

PollSchedule::PollSchedule(const RefreshSettings& settings, Seconds now)
    : settings_(settings),
      adapted_ttr_(settings.ttr_min),
      last_attempt_(now),
      ordered_check_(now) {}

void PollSchedule::on_check(Seconds now, CheckResult result) {
  adapted_ttr_ = adapted_ttr(settings_, ttr(), result);
  ordered_check_.reset();
  heard_from_owner(now);
}

void PollSchedule::on_failure(Seconds now) {
  ++failures_;
  last_attempt_ = now;
  ordered_check_.reset();
}

void PollSchedule::on_push(Seconds now) {
  adapted_ttr_ = adapted_ttr(settings_, ttr(), CheckResult::changed);
  heard_from_owner(now);
}

void PollSchedule::on_request(Seconds now) {
  if (!first_request_) first_request_ = now;
}

void PollSchedule::on_download(Seconds now) {
  adapted_ttr_ = settings_.ttr_min;
  ordered_check_.reset();
  heard_from_owner(now);
}

void PollSchedule::on_reconnect(Seconds now) {
  adapted_ttr_ = settings_.ttr_min;
  check_now(now);
}

void PollSchedule::check_now(Seconds now) {
  if (!ordered_check_) ordered_check_ = now;
}

void PollSchedule::set_connectivity(double connectivity) { connectivity_ = connectivity; }

std::optional<Seconds> PollSchedule::next_check() const {
  if (ordered_check_) return ordered_check_;
  if (failures_ > 0) {
    const double doubled = std::exp2(std::min(failures_ - 1, 64U));
    return last_attempt_ + bounded_ttr(settings_, settings_.ttr_min * doubled);
  }
  switch (settings_.mode) {
    case RefreshMode::push: return {};
    case RefreshMode::every_time: return first_request_;
    case RefreshMode::afca:
      if (!first_request_) return {};
      return std::max(*first_request_, last_attempt_ + ttr());
    default: return last_attempt_ + ttr();
  }
}

bool PollSchedule::is_due(Seconds now) const {
  const std::optional<Seconds> due = next_check();
  return due && *due <= now;
}

Seconds PollSchedule::ttr() const {
  switch (settings_.mode) {
    case RefreshMode::periodic:
      return bounded_ttr(settings_, settings_.period.value_or(settings_.ttr_max));
    case RefreshMode::hybrid:
      return bounded_ttr(settings_, adapted_ttr_ + connectivity_term(settings_, connectivity_));
    default: return adapted_ttr_;
  }
}

void PollSchedule::heard_from_owner(Seconds now) {
  last_attempt_ = now;
  first_request_.reset();
  failures_ = 0;
}

}  // namespace paddock::policy
