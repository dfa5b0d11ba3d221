#pragma once

#include <cstdint>
#include <memory>
#include <span>

namespace paddock::sim {

/// Seeded random numbers. They come from Boost.Random, whose distributions, unlike the standard
/// library's, give the same numbers with every compiler.
class Random {
 public:
  /// Each `stream` of one seed is an independent sequence.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0);
  Random(Random&& other) noexcept;
  ~Random();

  /// In [0, 1).
  double uniform();
  bool chance(double probability) { return uniform() < probability; }
  /// In [0, count).
  std::size_t below(std::size_t count);
  double exponential(double mean);
  /// With this mean and standard deviation of its own, not of its logarithm.
  double lognormal(double mean, double deviation);

 private:
  friend class WeightedChoice;
  struct Engine;
  std::unique_ptr<Engine> engine_;
};

/// Draws indices in proportion to fixed weights, in constant time.
class WeightedChoice {
 public:
  explicit WeightedChoice(std::span<const double> weights);
  ~WeightedChoice();

  std::size_t draw(Random& random) const;

 private:
  struct Table;
  std::unique_ptr<Table> table_;
};

/// The seed of run number `run`. Runs of different seeds have nothing in common.
std::uint64_t seed_of_run(std::uint64_t seed, std::uint64_t run);

}  // namespace paddock::sim
