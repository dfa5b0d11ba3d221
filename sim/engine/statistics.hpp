#pragma once

#include <cstddef>
#include <optional>

namespace paddock::sim {

/// A figure, with the half-width of its confidence interval if it has one.
struct Estimate {
  double mean = 0;
  std::optional<double> half_width;
};

/// The mean and spread of independent observations.
class Sample {
 public:
  void add(double value);

  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] double mean() const { return mean_; }
  /// By Student's t; without an interval for fewer than two observations.
  [[nodiscard]] Estimate estimate(double confidence = 0.95) const;
  /// The half-width over the mean, as in figure 5 of the paper.
  [[nodiscard]] std::optional<double> relative_error(double confidence) const;

 private:
  std::size_t count_ = 0;
  double mean_ = 0;
  double squared_deviations_ = 0;
};

}  // namespace paddock::sim
