#include "paddock/sim/engine/statistics.hpp"

#include <boost/math/distributions/students_t.hpp>

#include <cmath>

namespace paddock::sim {

void Sample::add(double value) {
  const double deviation = value - mean_;
  mean_ += deviation / static_cast<double>(++count_);
  squared_deviations_ += deviation * (value - mean_);
}

Estimate Sample::estimate(double confidence) const {
  if (count_ < 2) return {mean_, {}};
  using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  const auto count = static_cast<double>(count_);
  const boost::math::students_t_distribution<double, InDoubles> distribution(count - 1);
  const double t = boost::math::quantile(distribution, (1 + confidence) / 2);
  return {mean_, t * std::sqrt(squared_deviations_ / (count - 1) / count)};
}

std::optional<double> Sample::relative_error(double confidence) const {
  const auto half_width = estimate(confidence).half_width;
  if (!half_width || mean_ == 0) return {};
  return *half_width / std::abs(mean_);
}

}  // namespace paddock::sim
