#include "paddock/sim/model/random.hpp"

#include <boost/random/discrete_distribution.hpp>
#include <boost/random/exponential_distribution.hpp>
#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>

#include <array>
#include <cmath>
#include <random>

namespace paddock::sim {

struct Random::Engine {
  boost::random::mt19937_64 bits;
};

Random::Random(std::uint64_t seed, std::uint64_t stream) : engine_(std::make_unique<Engine>()) {
  engine_->bits.seed(seed_of_run(seed, stream));
}
Random::Random(Random&& other) noexcept = default;
Random::~Random() = default;

double Random::uniform() { return static_cast<double>(engine_->bits() >> 11) * 0x1p-53; }

std::size_t Random::below(std::size_t count) {
  return static_cast<std::size_t>(uniform() * static_cast<double>(count));
}

double Random::exponential(double mean) {
  return mean * boost::random::exponential_distribution<>()(engine_->bits);
}

double Random::lognormal(double mean, double deviation) {
  const double variance = std::log1p(deviation * deviation / (mean * mean));
  const double normal = boost::random::normal_distribution<>()(engine_->bits);
  return mean * std::exp(normal * std::sqrt(variance) - variance / 2);
}

struct WeightedChoice::Table {
  boost::random::discrete_distribution<std::uint32_t> distribution;
};

WeightedChoice::WeightedChoice(std::span<const double> weights)
    : table_(std::make_unique<Table>(Table{{weights.begin(), weights.end()}})) {}
WeightedChoice::~WeightedChoice() = default;

std::size_t WeightedChoice::draw(Random& random) const {
  return table_->distribution(random.engine_->bits);
}

std::uint64_t seed_of_run(std::uint64_t seed, std::uint64_t run) {
  std::seed_seq mixer{seed & 0xffffffff, seed >> 32, run & 0xffffffff, run >> 32};
  std::array<std::uint32_t, 2> words{};
  mixer.generate(words.begin(), words.end());
  return std::uint64_t{words[0]} << 32 | words[1];
}

}  // namespace paddock::sim
