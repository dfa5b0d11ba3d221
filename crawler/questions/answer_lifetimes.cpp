#include "paddock/crawler/questions/answer_lifetimes.hpp"

namespace paddock::crawler {
namespace {

policy::RefreshSettings afca_settings(const runtime::CrawlerConfig& config) {
  const Duration usual_min = config.remember_answers / 4;
  const Duration least =
      config.ttr_min.value_or(std::min(usual_min, config.ttr_max.value_or(usual_min)));
  return {.mode = policy::RefreshMode::afca,
          .ttr_min = least,
          .ttr_max = config.ttr_max.value_or(std::max(least, 3 * config.remember_answers))};
}

/// A few of many sources always come and go, which is no reason to ask more often.
policy::CheckResult compare_answers(const std::vector<std::uint32_t>& before,
                                    const std::vector<std::uint32_t>& after) {
  std::vector<std::uint32_t> in_both;
  std::ranges::set_intersection(before, after, std::back_inserter(in_both));
  const std::size_t in_either = before.size() + after.size() - in_both.size();
  return 4 * in_both.size() >= 3 * in_either ? policy::CheckResult::unchanged
                                             : policy::CheckResult::changed;
}

}  // namespace

void AnswerLifetime::on_answer(std::vector<std::uint32_t> items, bool is_first_part, TimePoint now,
                               const runtime::CrawlerConfig& config) {
  if (is_first_part) {
    earlier_ = std::move(latest_);
    answered_at_ = now;
  }
  std::ranges::sort(items);
  latest_ = {std::move(items), earlier_.timer};
  const policy::RefreshSettings settings = afca_settings(config);
  if (earlier_.items.empty()) {
    // The paper starts at the shortest time, which a server's allowance could not bear.
    latest_.timer = {{.ttr_min = policy::bounded_ttr(settings, config.remember_answers)}, {}};
  } else {
    latest_.timer.on_check(settings, {}, compare_answers(earlier_.items, latest_.items));
  }
  fresh_until_ = answered_at_ + std::chrono::round<Duration>(latest_.timer.ttr());
  keep_until_ = fresh_until_ + std::chrono::round<Duration>(settings.ttr_max);
}

std::size_t AnswerLifetime::bytes() const {
  return (earlier_.items.capacity() + latest_.items.capacity()) * sizeof(std::uint32_t);
}

}  // namespace paddock::crawler
