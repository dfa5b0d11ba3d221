// `gain` keeps the files that are expected to save the most bytes, net of the cost of their fetch.
// docs/strategies.md explains the reasoning.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "paddock/policy/core/slot_heap.hpp"
#include "paddock/policy/core/strategy.hpp"

namespace paddock::policy {
namespace {

// Gain's clock counts turnovers: one passes when a cache's worth of bytes has been requested. The
// same constants then suit any capacity and any amount of traffic.
using Turnovers = double;

// Requests are counted in several windows, each four times as long as the one before.
constexpr std::size_t window_count = 6;
constexpr Turnovers shortest_window = 2;
using PerWindow = std::array<double, window_count>;

// How far a count may stray by chance, on the scale of its square root.
constexpr double noise = 0.55;
// How much of a count's root is put down to luck before a fetch is paid for.
constexpr double luck = 0.9;
// How long a rate is trusted to last, as a multiple of the window in which it was seen.
constexpr double persistence = 2;

// The requests that it takes to show that more than one subscriber wants a file.
constexpr std::uint32_t proof = 2;

constexpr Seconds longest_memory = std::chrono::days{7};
constexpr Seconds longest_turnover = std::chrono::days{1};

/// The share of a count that is left in each window after `elapsed`.
PerWindow decay_over(Turnovers elapsed) {
  PerWindow left{};
  double factor = std::exp(-elapsed / (shortest_window * (1 << 2 * (window_count - 1))));
  for (std::size_t k = window_count; k-- > 0;) {
    left[k] = factor;
    factor *= factor;
    factor *= factor;
  }
  return left;
}

double square(double value) { return value * value; }

/// The share of a requested file that is really downloaded, learnt for each order of size.
class Uptake {
 public:
  void requested(Bytes size) {
    Tally& tally = tallies_[class_of(size)];
    tally.requests = tally.requests * kept + 1;
    tally.copies *= kept;
  }

  void uploaded(Bytes size, Bytes bytes) {
    tallies_[class_of(size)].copies +=
        static_cast<double>(bytes) / static_cast<double>(std::max<Bytes>(size, 1));
  }

  /// Never near 0, or no file of that size would be admitted again to prove it wrong.
  [[nodiscard]] double of(Bytes size) const {
    const Tally& tally = tallies_[class_of(size)];
    return std::clamp((tally.copies + prior) / (tally.requests + prior), 0.25, 1.0);
  }

 private:
  struct Tally {
    double requests = 0;
    double copies = 0;
  };
  static constexpr double kept = 0.999;
  static constexpr double prior = 100;

  static std::size_t class_of(Bytes size) { return std::bit_width(size) / 2; }

  std::array<Tally, 33> tallies_{};
};

class Gain final : public Strategy {
 public:
  /// The clock starts at 1, or the first few requests would look like enormous rates.
  explicit Gain(StrategyContext context) : Strategy(context) { advance(1); }

  void insert(Slot slot, std::optional<double> saved_rank) override {
    if (saved_rank) assume_rate(slot, *saved_rank / uptake_.of(files()[slot].size));
    heap_.push(slot, value(slot));
  }

  void erase(Slot slot) override { heap_.erase(slot); }

  Slot evict() override {
    const Slot victim = heap_.lowest_evictable(files());
    erase(victim);
    return victim;
  }

  [[nodiscard]] double rank(Slot slot) const override { return heap_.key(slot); }
  [[nodiscard]] Reason reason() const override { return Reason::expected_gain; }

  void on_request(Slot slot, const Request& request) override {
    if (request.repeat) return;
    const Bytes size = files()[slot].size;
    const auto capacity = static_cast<double>(std::max<Bytes>(settings().capacity, 1));
    // Anyone can ask for files that nobody else wants, and that must not age the others.
    const bool known = histories_[slot].requests > 0 || !(settings().read_through_share > 0);
    // Capped, so that requests for one huge file cannot age everything else away.
    if (known) advance(std::min(static_cast<double>(size) / capacity, shortest_window / 4));

    const PerWindow before = counts(slot);
    History& history = histories_[slot];
    for (std::size_t k = 0; k < window_count; ++k) {
      history.counts[k] = static_cast<float>(before[k] + 1);
    }
    history.time = now_;
    history.interval = interval_;
    history.requests = std::min(history.requests + 1, proof);

    if (files()[slot].state == FileState::stored && known) uptake_.requested(size);
    if (files()[slot].ranked()) heap_.update(slot, value(slot));
    // Values fall between requests. Catching up visits every file, so it is spread over many.
    if (++requests_since_ranking_ > heap_.size() / 4 && ranks_are_stale()) rank_afresh();
  }

  void on_upload(Slot slot, Bytes bytes) override {
    if (!files()[slot].provisional) uptake_.uploaded(files()[slot].size, bytes);
  }

  void on_interval_end() override {
    ++interval_;
    advance(settings().interval / longest_turnover);
    if (ranks_are_stale()) rank_afresh();
  }

  void on_forget(Slot slot) override { histories_[slot] = {}; }

  /// In some window, the bytes that the file would serve beyond its victims must pay for its fetch.
  [[nodiscard]] bool accepts(Slot candidate, Bytes needed) const override {
    const PerWindow seen = counts(candidate);
    const double uptake = uptake_.of(files()[candidate].size);
    const double present_rate = rate(seen);
    double affordable = 0;
    for (std::size_t k = 0; k < window_count; ++k) {
      const double trusted = square(std::max(0.0, std::sqrt(seen[k]) - luck));
      const double expected = std::min(trusted, present_rate * lengths_[k]) * uptake;
      affordable = std::max(affordable, (expected - 1 / persistence) / lengths_[k]);
    }
    if (files()[candidate].provisional) {
      if (histories_[candidate].requests < proof) return false;
      affordable = present_rate * uptake;
    }
    if (affordable <= 0) return false;

    // A victim is lost whole, however little of its room is needed.
    double budget = affordable * static_cast<double>(files()[candidate].size);
    if (needed == 0) return true;
    heap_.visit_evictable(files(), [&](Slot victim) {
      budget -= heap_.key(victim) * static_cast<double>(files()[victim].size);
      needed -= std::min(needed, files()[victim].size);
      return needed > 0 && budget > 0;
    });
    return budget > 0;
  }

  [[nodiscard]] double interest(Slot slot) const override {
    const History history = histories_[slot];
    if (settings().interval * (interval_ - history.interval) > longest_memory) return 0;
    const double count = counts(slot).back();
    return count < 0.1 ? 0 : count;
  }

 private:
  struct History {
    std::array<float, window_count> counts{};
    Turnovers time = 0;
    std::uint32_t interval = 0;
    /// Counted only up to `proof`.
    std::uint32_t requests = 0;
  };

  void advance(Turnovers step) {
    now_ += step;
    const PerWindow left = decay_over(now_);
    for (std::size_t k = 0; k < window_count; ++k) {
      const Turnovers full = shortest_window * (1 << 2 * k);
      lengths_[k] = full * (1 - left[k]);
    }
  }

  [[nodiscard]] PerWindow counts(Slot slot) const {
    const History history = histories_[slot];
    PerWindow counts = decay_over(now_ - history.time);
    for (std::size_t k = 0; k < window_count; ++k) counts[k] *= history.counts[k];
    return counts;
  }

  /// Requests per turnover: the longest window's rate, moved only as far as each shorter window
  /// proves it wrong. That is precise for steady files, and quick for those that rise or fade.
  [[nodiscard]] double rate(const PerWindow& seen) const {
    double rate = seen.back() / lengths_.back();
    for (std::size_t k = window_count - 1; k-- > 0;) {
      const double root = std::sqrt(seen[k]);
      rate = std::clamp(rate, square(std::max(0.0, root - noise)) / lengths_[k],
                        square(root + noise) / lengths_[k]);
    }
    return rate;
  }

  /// Bytes served per turnover for each byte stored.
  [[nodiscard]] double value(Slot slot) const {
    return rate(counts(slot)) * uptake_.of(files()[slot].size);
  }

  [[nodiscard]] bool ranks_are_stale() const {
    return now_ - ranked_at_ > std::min(shortest_window, now_ / 4);
  }

  void rank_afresh() {
    heap_.rekey([this](Slot slot, double /*old_value*/) { return value(slot); });
    ranked_at_ = now_;
    requests_since_ranking_ = 0;
  }

  /// Gives a restored file the history of one that had this rate for a few turnovers.
  void assume_rate(Slot slot, double rate) {
    constexpr Turnovers assumed_history = 2 * shortest_window;
    constexpr double highest_rate = 1e9;
    if (now_ < assumed_history) advance(assumed_history - now_);
    History& history = histories_[slot];
    for (std::size_t k = 0; k < window_count; ++k) {
      history.counts[k] = static_cast<float>(std::min(rate, highest_rate) * lengths_[k]);
    }
    history.time = now_;
    history.interval = interval_;
    history.requests = proof;
  }

  SlotHeap heap_;
  SlotArray<History> histories_;
  Uptake uptake_;
  Turnovers now_ = 0;
  /// How much time each window covers so far.
  PerWindow lengths_{};
  Turnovers ranked_at_ = 0;
  std::size_t requests_since_ranking_ = 0;
  std::uint32_t interval_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_gain(StrategyContext context) {
  return std::make_unique<Gain>(context);
}

}  // namespace paddock::policy
