#include "paddock/policy/placement/placement.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace paddock::policy {
namespace {

/// SplitMix64's output function.
std::uint64_t scrambled(std::uint64_t value) {
  value += 0x9E3779B97F4A7C15;
  value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
  value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
  return value ^ (value >> 31);
}

/// The lowest wins. Each cache draws an exponential time at the rate of its capacity, and the id
/// breaks ties, which caches without capacity have.
std::pair<double, std::uint64_t> arrival_of(const Contender& cache, FileId file) {
  const std::uint64_t bits = scrambled(scrambled(cache.id) ^ file) >> 12;
  const double uniform = (static_cast<double>(bits) + 0.5) * 0x1p-52;
  if (cache.capacity == 0) return {HUGE_VAL, cache.id};
  return {-std::log(uniform) / static_cast<double>(cache.capacity), cache.id};
}

}  // namespace

std::vector<std::size_t> Placement::winners(FileId file) const {
  std::vector<std::pair<double, std::uint64_t>> arrivals;
  arrivals.reserve(contenders_.size());
  for (const Contender& cache : contenders_) arrivals.push_back(arrival_of(cache, file));
  std::vector<std::size_t> order(contenders_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t position) { return arrivals[position]; });
  return order;
}

std::size_t Placement::first_winner(FileId file) const {
  if (contenders_.size() == 1) return 0;
  std::size_t winner = 0;
  auto earliest = arrival_of(contenders_.at(0), file);
  for (std::size_t position = 1; position < contenders_.size(); ++position) {
    if (const auto arrival = arrival_of(contenders_[position], file); arrival < earliest) {
      earliest = arrival;
      winner = position;
    }
  }
  return winner;
}

std::size_t copies_for(std::uint64_t requests, std::uint64_t requests_per_copy,
                       std::size_t caches) {
  if (requests_per_copy == 0 || caches <= 1) return 1;
  return std::clamp<std::size_t>(requests / requests_per_copy, 1, caches);
}

}  // namespace paddock::policy
