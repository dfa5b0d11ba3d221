#include "paddock/cache_peer/publications/refresh/refresher.hpp"

namespace paddock::cache_peer {

policy::RefreshSettings refresh_settings(const runtime::RefreshConfig& terms) {
  // `ttr_max` bounds how long an old version is listed, so the check itself must fit into it.
  const auto for_the_check =
      std::min<protocol::Duration>(terms.ttr_max / 10, std::chrono::seconds(2));
  return {.mode = policy::parse_refresh_mode(terms.mode).value(),
          .ttr_min = terms.ttr_min,
          .ttr_max = std::max(terms.ttr_min, terms.ttr_max - for_the_check)};
}

Refresher::Refresher(Publication& publication, const MemberList& members, const ClockReading& now)
    : publication_(publication),
      members_(members),
      terms_(publication.record().refresh),
      schedule_(refresh_settings(terms_), now.steady) {}

void Refresher::follow_terms(const ClockReading& now) {
  const runtime::RefreshConfig& terms = publication_.record().refresh;
  if (std::exchange(terms_, terms) != terms) schedule_ = {refresh_settings(terms), now.steady};
}

void Refresher::on_request(const ClockReading& now) {
  schedule_.on_request(now.steady);
  if (check_) check_->was_requested = true;
}

void Refresher::check_now(const ClockReading& now) {
  schedule_.check_now(now.steady);
  if (check_) check_->is_ordered_again = true;
}

void Refresher::on_reconnect(const ClockReading& now) {
  schedule_.on_reconnect(now.steady);
  check_now(now);
}

std::optional<policy::Seconds> Refresher::next_check() const {
  return has_owner_to_ask() ? schedule_.next_check() : std::nullopt;
}

bool Refresher::is_check_due(const ClockReading& now) const {
  return has_owner_to_ask() && schedule_.is_due(now.steady);
}

std::optional<policy::Seconds> Refresher::next_work(const ClockReading& now) const {
  return check_ || is_fetching(now) ? std::nullopt : next_check();
}

bool Refresher::has_served(std::uint64_t checks, const ClockReading& now) const {
  return !check_ && !is_fetching(now) && (checks_begun_ > checks || !is_check_due(now));
}

void Refresher::begin_check(const ClockReading& now) {
  check_ = Check{now.steady};
  ++checks_begun_;
}

void Refresher::end_check(policy::CheckResult result, const ClockReading& now) {
  const Check check = std::exchange(check_, std::nullopt).value();
  // The answer tells how things stood when the check began, however long its body took.
  schedule_.on_check(check.begun, result);
  const bool asks_each_time = schedule_.settings().mode == policy::RefreshMode::every_time;
  if (check.was_requested && asks_each_time) schedule_.on_request(now.steady);
  if (check.is_ordered_again) schedule_.check_now(now.steady);
  ++(result == policy::CheckResult::changed ? counts_.changed : counts_.unchanged);
  last_check_ms_ = now.unix_ms;
  check_problem_.clear();
}

void Refresher::fail_check(std::string cause, const ClockReading& now) {
  const auto check = std::exchange(check_, std::nullopt);
  schedule_.on_failure(now.steady);
  if (check && check->is_ordered_again) schedule_.check_now(now.steady);
  ++counts_.failed;
  check_problem_ = std::move(cause);
}

}  // namespace paddock::cache_peer
