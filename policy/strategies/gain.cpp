// `gain` keeps the files that are expected to save the most bytes, net of the cost of their fetch.
// docs/reference/strategies.md explains the reasoning.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "paddock/policy/core/slot_heap.hpp"
#include "paddock/policy/core/slot_queue.hpp"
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
  void requested(ByteCount size) {
    Tally& tally = tallies_[class_of(size)];
    tally.requests = tally.requests * kept + 1;
    tally.copies *= kept;
  }

  void uploaded(ByteCount size, ByteCount bytes) {
    tallies_[class_of(size)].copies +=
        static_cast<double>(bytes) / static_cast<double>(std::max<ByteCount>(size, 1));
  }

  /// Never near 0, or no file of that size would be admitted again to prove it wrong.
  [[nodiscard]] double of(ByteCount size) const {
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

  static std::size_t class_of(ByteCount size) { return std::bit_width(size) / 2; }

  std::array<Tally, 33> tallies_{};
};

/// How quickly to change its mind. That pays if requests for a file come in bursts, and is cheap
/// only if a file dropped by mistake will be read through again, at no cost.
class Agility {
 public:
  /// A file was requested again. `seen` is the share of its earlier requests that are recent, and
  /// `expected` what that would be if they came at random times.
  void returned(double seen, double expected) {
    seen_ = seen_ * kept_of_returns + seen;
    expected_ = expected_ * kept_of_returns + expected;
  }

  void missed(bool read_through) {
    free_misses_ += ((read_through ? 1 : 0) - free_misses_) * weight_of_a_miss;
  }

  /// How much faster the clock runs: 1 for steady demand, or if nothing is read through.
  [[nodiscard]] double pace() const {
    const double burstiness = std::clamp((seen_ + prior) / (expected_ + prior), 1.0, fastest);
    return 1 + (burstiness - 1) * square(free_misses_);
  }

  /// How much of a count's root is put down to chance, for a candidate that needs no fetch.
  [[nodiscard]] double doubt() const {
    return std::max(noise, luck - trust_per_pace * (pace() - 1));
  }

 private:
  static constexpr double kept_of_returns = 0.9995;
  static constexpr double weight_of_a_miss = 0.002;
  static constexpr double prior = 10;
  static constexpr double fastest = 8;
  static constexpr double trust_per_pace = 0.3;

  double seen_ = 0;
  double expected_ = 0;
  double free_misses_ = 0;
};

class Gain final : public Strategy {
 public:
  /// The clock starts at 1, or the first few requests would look like enormous rates.
  explicit Gain(StrategyContext context) : Strategy(context) { advance(1); }

  void insert(Slot slot, std::optional<double> saved_rank) override {
    if (saved_rank) assume_rate(slot, *saved_rank / uptake_.of(files()[slot].size));
    if (reads_through() && !proven(slot)) {
      on_trial_.push(slot);
      trial_began_[slot] = interval_;
    } else {
      heap_.push(slot, value(slot));
    }
  }

  void erase(Slot slot) override {
    if (std::exchange(trial_began_[slot], std::nullopt)) {
      on_trial_.erase(slot);
    } else {
      heap_.erase(slot);
    }
  }

  Slot evict() override {
    Slot victim = on_trial_.oldest_evictable(files());
    if (victim == no_slot) victim = heap_.lowest_evictable(files());
    erase(victim);
    return victim;
  }

  [[nodiscard]] double rank(Slot slot) const override {
    return trial_began_[slot] ? 0 : heap_.key(slot);
  }
  [[nodiscard]] Reason reason() const override { return Reason::expected_gain; }

  void on_request(Slot slot, const Request& request) override {
    if (request.repeat) return;
    const ByteCount size = files()[slot].size;
    // Anyone can have files read through that nobody else wants. That must not age the others.
    const bool known = histories_[slot].requests > 0;
    if (known || !reads_through()) advance(time_for(size));

    const PerWindow before = counts(slot);
    if (known && reads_through()) learn_agility(slot, before);
    History& history = histories_[slot];
    for (std::size_t k = 0; k < window_count; ++k) {
      history.counts[k] = static_cast<float>(before[k] + 1);
    }
    history.time = now_;
    history.interval = interval_;
    history.requests = std::min(history.requests + 1, proof);

    if (shows_uptake(slot)) uptake_.requested(size);
    if (reads_through() && trial_began_[slot]) {
      erase(slot);
      insert(slot, {});
    } else if (files()[slot].ranked()) {
      heap_.update(slot, value(slot));
    }
    // Values fall between requests. Catching up visits every file, so it is spread over many.
    if (++requests_since_ranking_ > heap_.size() / 4 && ranks_are_stale()) rank_afresh();
  }

  void on_upload(Slot slot, ByteCount bytes) override {
    if (!reads_through() || proven(slot)) uptake_.uploaded(files()[slot].size, bytes);
  }

  void on_interval_end() override {
    ++interval_;
    advance(settings().interval / longest_turnover);
    if (ranks_are_stale()) rank_afresh();
  }

  void on_forget(Slot slot) override { histories_[slot] = {}; }

  /// The candidate must be worth more than its victims, of which those on trial count for nothing.
  [[nodiscard]] bool accepts(Slot candidate, ByteCount needed) const override {
    const bool paid_for = files()[candidate].provisional;
    if (paid_for && !proven(candidate)) return false;
    const double worth =
        paid_for ? value(candidate, agility_.doubt()) : value_after_fetch(candidate);
    if (worth <= 0) return false;
    needed = left_after_trials(needed, interval_ + 1);
    if (needed == 0) return true;

    // A victim is lost whole, however little of its room is needed.
    double budget = worth * static_cast<double>(files()[candidate].size);
    heap_.visit_evictable(files(), [&](Slot victim) {
      budget -= heap_.key(victim) * static_cast<double>(files()[victim].size);
      needed -= std::min(needed, files()[victim].size);
      return needed > 0 && budget > 0;
    });
    return budget > 0;
  }

  /// Those put on trial in this interval stay, or one opening would pass every file through.
  [[nodiscard]] bool keeps_on_trial(Slot candidate, ByteCount needed) const override {
    return reads_through() && histories_[candidate].requests > 0 &&
           left_after_trials(needed, interval_) == 0;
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

  [[nodiscard]] bool reads_through() const { return settings().read_through_share > 0; }
  [[nodiscard]] bool proven(Slot slot) const { return histories_[slot].requests >= proof; }

  /// Whether the cache will serve this request, and junk cannot be behind it.
  [[nodiscard]] bool shows_uptake(Slot slot) const {
    const FileState state = files()[slot].state;
    return reads_through() ? state != FileState::uncached && proven(slot)
                           : state == FileState::stored;
  }

  /// What is still needed once the files have gone whose trial began before this interval.
  [[nodiscard]] ByteCount left_after_trials(ByteCount needed, std::uint32_t interval) const {
    Slot slot = on_trial_.oldest();
    for (; needed > 0 && slot != no_slot && trial_began_[slot] < interval;
         slot = on_trial_.newer(slot)) {
      if (files()[slot].evictable()) needed -= std::min(needed, files()[slot].size);
    }
    return needed;
  }

  void learn_agility(Slot slot, const PerWindow& before) {
    // Decisions are about the rarely requested files, so only those are asked.
    constexpr double faintest = 0.01;
    constexpr double few = 3;
    if (before.back() > faintest && before.back() < few) {
      agility_.returned(before.front() / before.back(), lengths_.front() / lengths_.back());
    }
    const FileRecord& record = files()[slot];
    if (record.outsider() && record.state != FileState::stored) agility_.missed(record.provisional);
  }

  /// Capped, so that requests for one huge file cannot age everything else away.
  [[nodiscard]] Turnovers time_for(ByteCount requested) const {
    const auto capacity = static_cast<double>(std::max<ByteCount>(settings().capacity, 1));
    return std::min(static_cast<double>(requested) / capacity * agility_.pace(),
                    shortest_window / 4);
  }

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
  [[nodiscard]] double rate(const PerWindow& seen, double doubt = noise) const {
    double rate = seen.back() / lengths_.back();
    for (std::size_t k = window_count - 1; k-- > 0;) {
      const double root = std::sqrt(seen[k]);
      rate = std::clamp(rate, square(std::max(0.0, root - doubt)) / lengths_[k],
                        square(root + noise) / lengths_[k]);
    }
    return rate;
  }

  /// Bytes served per turnover for each byte stored.
  [[nodiscard]] double value(Slot slot, double doubt = noise) const {
    return rate(counts(slot), doubt) * uptake_.of(files()[slot].size);
  }

  /// As `value`, less the cost of a fetch, in the window where most is left.
  [[nodiscard]] double value_after_fetch(Slot slot) const {
    const PerWindow seen = counts(slot);
    const double uptake = uptake_.of(files()[slot].size);
    const double present_rate = rate(seen);
    double best = 0;
    for (std::size_t k = 0; k < window_count; ++k) {
      const double trusted = square(std::max(0.0, std::sqrt(seen[k]) - luck));
      const double expected = std::min(trusted, present_rate * lengths_[k]) * uptake;
      best = std::max(best, (expected - 1 / persistence) / lengths_[k]);
    }
    return best;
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
  /// The files that only one request vouches for. They go before all in the heap, oldest first.
  SlotQueue on_trial_;
  SlotArray<std::optional<std::uint32_t>> trial_began_;
  SlotArray<History> histories_;
  Uptake uptake_;
  Agility agility_;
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
