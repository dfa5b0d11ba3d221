#include "paddock/sim/replay/replay.hpp"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <fmt/format.h>

#include <cmath>

#include "paddock/sim/engine/bound.hpp"
#include "paddock/sim/engine/parallel.hpp"
#include "paddock/sim/report/format.hpp"
#include "paddock/sim/scenario/cache_settings.hpp"

namespace paddock::sim {
namespace {

constexpr std::size_t batch_rows = 50'000;
// Log writers reorder rows a little. Up to this much, the file's order is taken for the true one.
constexpr Time tolerated_disorder = minute;
// Clients ask again every 15 to 30 minutes while they download.
constexpr Time longest_reask_gap = hour;

using Batch = std::vector<TraceRow>;

/// Tells a subscriber's first request for a file from those that it repeats while it downloads.
class RepeatFilter {
 public:
  explicit RepeatFilter(Time interval) : interval_(interval) {}

  struct Verdict {
    /// Q counts a subscriber once an interval.
    bool counts = true;
    bool repeat = false;
  };

  Verdict see(const TraceRow& row) {
    if (row.time >= next_pruning_) {
      absl::erase_if(last_asked_, [&](const auto& entry) {
        return row.time - entry.second > longest_reask_gap;
      });
      next_pruning_ = row.time + longest_reask_gap;
    }
    const auto [entry, first] = last_asked_.try_emplace({row.subscriber, row.file}, row.time);
    const Time before = std::exchange(entry->second, row.time);
    if (first || row.time - before > longest_reask_gap) return {};
    return {.counts = std::floor(before / interval_) != std::floor(row.time / interval_),
            .repeat = true};
  }

 private:
  Time interval_;
  Time next_pruning_ = 0;
  absl::flat_hash_map<std::pair<std::uint64_t, std::uint64_t>, Time> last_asked_;
};

/// One strategy with one model's settings.
struct Player {
  CacheRun run;
  Rate downlink = 0;
  std::optional<RepeatFilter> repeats;

  void play(const Batch& batch) {
    // A large cache spends most of its time waiting for memory, unless it is told what comes.
    constexpr std::size_t ahead = 4;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (i + 2 * ahead < batch.size())
        run.cache().prefetch(batch[i + ahead].file, batch[i + 2 * ahead].file);
      const TraceRow& row = batch[i];
      const auto verdict = repeats ? repeats->see(row) : RepeatFilter::Verdict{};
      if (verdict.counts)
        run.request({row.time, row.file, row.size, row.size, downlink, verdict.repeat});
    }
  }
};

class BoundRecorder {
 public:
  explicit BoundRecorder(bool has_subscribers) {
    if (has_subscribers) repeats_.emplace(hour);
  }

  void record(const Batch& batch) {
    for (const TraceRow& row : batch) {
      if (repeats_ && repeats_->see(row).repeat) continue;
      const auto number =
          numbers_.try_emplace(row.file, static_cast<std::uint32_t>(numbers_.size()));
      bound_.add_request(number.first->second, row.size);
    }
  }

  [[nodiscard]] const OfflineBound& bound() const { return bound_; }

 private:
  std::optional<RepeatFilter> repeats_;
  absl::flat_hash_map<std::uint64_t, std::uint32_t> numbers_;
  OfflineBound bound_;
};

double distinct_bytes(const TraceOptions& options, Progress& progress) {
  require_second_pass(options, "for a capacity in per cent; give --capacity in bytes");
  Trace trace(options);
  absl::flat_hash_set<std::uint64_t> seen;
  double bytes = 0;
  double reported = 0;
  progress.start(1);
  std::size_t rows = 0;
  for (TraceRow row; trace.next(row);) {
    if (seen.insert(row.file).second) bytes += static_cast<double>(row.size);
    if (++rows % batch_rows == 0)
      progress.advance(trace.share_read() - std::exchange(reported, trace.share_read()));
  }
  return bytes;
}

/// A trace's rows in batches, with times that start at 0 and never go back.
class Feed {
 public:
  Feed(const TraceOptions& options, bool sort) : trace_(options), sorted_(sort) {
    if (!sort) return;
    for (TraceRow row; trace_.next(row);) stored_.push_back(row);
    std::ranges::stable_sort(stored_, {}, &TraceRow::time);
  }

  /// Gives an empty batch at the end, and once `disordered` holds.
  void fill(Batch& batch) {
    batch.clear();
    for (TraceRow row; !disordered_ && batch.size() < batch_rows && next(row);) {
      if (!start_) start_ = row.time;
      row.time -= *start_;
      disordered_ = row.time < latest_ - tolerated_disorder;
      row.time = latest_ = std::max(latest_, row.time);
      batch.push_back(row);
    }
  }

  [[nodiscard]] const Trace& trace() const { return trace_; }
  [[nodiscard]] bool disordered() const { return disordered_; }
  [[nodiscard]] bool was_empty() const { return !start_; }
  [[nodiscard]] Time span() const { return latest_; }
  [[nodiscard]] double share_read() const {
    return sorted_ ? ratio(static_cast<double>(taken_), static_cast<double>(stored_.size()))
                   : trace_.share_read();
  }

 private:
  bool next(TraceRow& row) {
    if (!sorted_) return trace_.next(row);
    if (taken_ == stored_.size()) return false;
    row = stored_[taken_++];
    return true;
  }

  Trace trace_;
  bool sorted_;
  Batch stored_;
  std::size_t taken_ = 0;
  std::optional<Time> start_;
  Time latest_ = 0;
  bool disordered_ = false;
};

/// One pass of a feed through all the caches.
class Pass {
 public:
  Pass(const std::vector<ReplayModel>& models, double total_bytes, bool has_subscribers,
       const RunContext& context)
      : models_(models), context_(context), recorder_(has_subscribers) {
    for (const ReplayModel& model : models) {
      policy::Settings settings = model.cache;
      settings.capacity = model.capacity.of(total_bytes);
      settings.seed = context.seed;
      for (const std::string& strategy : model.strategies) {
        settings.strategy = strategy;
        players_.push_back({CacheRun(settings, model.transfers), model.downlink});
        if (has_subscribers) players_.back().repeats.emplace(settings.interval.count());
      }
    }
  }

  /// The next batch is read while this one is played.
  void play(Feed& feed, bool insist_on_bound) {
    context_.progress.start(1);
    double reported = 0;
    Batch batch;
    Batch next;
    for (feed.fill(batch); !batch.empty(); batch.swap(next)) {
      parallel_for(players_.size() + 1, context_.threads, [&](std::size_t job) {
        if (job > 0) return players_[job - 1].play(batch);
        feed.fill(next);
        if (recorder_) recorder_->record(batch);
      });
      if (recorder_ && !insist_on_bound &&
          recorder_->bound().request_count() > most_requests_for_unasked_bound)
        recorder_.reset();
      context_.progress.advance(feed.share_read() - std::exchange(reported, feed.share_read()));
    }
  }

  std::vector<Comparison> comparisons() {
    std::vector<Comparison> comparisons;
    auto player = players_.begin();
    for (const ReplayModel& model : models_) {
      const ByteCount capacity = player->run.cache().settings().capacity;
      Comparison& comparison =
          comparisons.emplace_back(Comparison{.capacity = static_cast<double>(capacity)});
      for (const std::string& strategy : model.strategies) {
        const auto admission = model.cache.admission.value_or(policy::default_admission(strategy));
        comparison.strategies.push_back({.strategy = strategy, .admission = admission});
        comparison.strategies.back().traffic.add(player->run.traffic());
        comparison.strategies.back().occupancy.add(player->run.occupancy());
        ++player;
      }
      if (!recorder_) continue;
      const OfflineBound& bound = recorder_->bound();
      comparison.bound.add(ratio(bound.hit_bytes(capacity, false), bound.requested_bytes()));
    }
    return comparisons;
  }

 private:
  const std::vector<ReplayModel>& models_;
  const RunContext& context_;
  std::vector<Player> players_;
  std::optional<BoundRecorder> recorder_;
};

void warn_if_too_short(ReplayResult& result, const std::vector<ReplayModel>& models) {
  for (std::size_t i = 0; i < models.size(); ++i) {
    const auto waits = [](const StrategyResult& each) {
      return each.admission == policy::AdmissionRule::threshold;
    };
    if (result.span >= models[i].cache.interval.count() ||
        std::ranges::none_of(result.comparisons[i].strategies, waits))
      continue;
    result.warnings.push_back(
        fmt::format("the trace spans {}, less than one interval, so admission by threshold admits "
                    "nothing; see --time-unit, "
                    "--interval and --admission",
                    format_value(result.span, Unit::seconds)));
    return;
  }
}

}  // namespace

ReplayModel read_replay_model(ParameterReader& reader) {
  ReplayModel model{.strategies = read_strategies(reader)};
  reader.relative_size({"cache.capacity"}, model.capacity);
  model.cache = read_strategy_settings(reader);
  model.cache.read_through_share = read_share_for_read_through(reader);
  const ParameterReader::UnlistedDefaults quiet(reader);
  model.transfers.serve_while_fetching = read_serve_while_fetching(reader, model.cache, false);
  reader.rate({"cache.fill_rate"}, model.transfers.fill_rate);
  reader.rate({"population.downlink"}, model.downlink);
  model.transfers.protect_downloads = true;
  return model;
}

ReplayResult replay(const TraceOptions& trace, const std::vector<ReplayModel>& models,
                    bool insist_on_bound, const RunContext& context) {
  const bool relative = std::ranges::any_of(
      models, [](const ReplayModel& model) { return model.capacity.share.has_value(); });
  const double total_bytes = relative ? distinct_bytes(trace, context.progress) : 0;

  // Nearly every trace is in order already, and can be streamed. Only the others are loaded.
  for (bool sort = false;; sort = true) {
    Feed feed(trace, sort);
    Pass pass(models, total_bytes, feed.trace().has_subscribers(), context);
    pass.play(feed, insist_on_bound);
    if (feed.disordered()) {
      require_second_pass(trace, "because its rows are not in order of time");
      continue;
    }
    ReplayResult result{pass.comparisons(), feed.span(), feed.trace().rows_read(),
                        feed.trace().warnings()};
    if (feed.was_empty()) {
      throw InputError(fmt::format("{}: there are no requests in it{}", trace.path,
                                   result.warnings.empty() ? "" : "; " + result.warnings[0]));
    }
    if (sort)
      result.warnings.push_back(trace.path +
                                ": the rows were not in order of time, and have been sorted");
    warn_if_too_short(result, models);
    return result;
  }
}

}  // namespace paddock::sim
