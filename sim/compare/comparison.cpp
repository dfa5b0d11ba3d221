#include "paddock/sim/compare/comparison.hpp"

#include <cmath>

#include "paddock/sim/engine/bound.hpp"
#include "paddock/sim/engine/parallel.hpp"
#include "paddock/sim/scenario/cache_settings.hpp"

namespace paddock::sim {
namespace {

constexpr double most_psi_samples = 200;
constexpr double most_intervals = 1e7;
// The groups of a workload use the streams from 0 up.
constexpr std::uint64_t preload_stream = ~std::uint64_t{0};

/// The start, and the ends of intervals: all of them, or evenly spaced ones in a long run.
std::vector<Time> sample_times(const ComparisonModel& model) {
  const Time duration = model.workload.duration;
  const Time interval = model.cache.interval.count();
  const Time step = interval * std::ceil(duration / interval / most_psi_samples);
  std::vector<Time> times;
  for (int i = 0; i * step < duration; ++i) times.push_back(i * step);
  times.push_back(duration);
  return times;
}

struct StrategyRun {
  TrafficTotals traffic;
  double occupancy = 0;
  std::vector<std::optional<double>> popular_cached;
};

struct RunResult {
  ByteCount capacity = 0;
  double bound = 0;
  std::vector<StrategyRun> strategies;
};

/// One draw of the workload, and what every strategy needs in order to be tried on it.
class Trial {
 public:
  Trial(const ComparisonModel& model, const std::vector<Time>& times, std::uint64_t seed)
      : model_(model),
        times_(times),
        seed_(seed),
        workload_(generate_workload(model.workload, seed)) {
    if (model.by_part) workload_ = in_parts(PartTiming::as_reached);
    for (const Time time : times) popular_.push_back(workload_.popular_at(time));
    double popular_bytes = 0;
    for (const FileNumber file : popular_[0])
      popular_bytes += static_cast<double>(workload_.sizes[file]);
    capacity_ = model.capacity.of(popular_bytes);
    if (model.preload > 0) choose_preloaded();
  }

  [[nodiscard]] RunResult run() const {
    RunResult result{.capacity = capacity_, .bound = bound()};
    for (const std::string& strategy : model_.strategies)
      result.strategies.push_back(play(strategy));
    return result;
  }

 private:
  [[nodiscard]] Workload in_parts(PartTiming timing) const {
    return split_into_parts(workload_, model_.workload.population, timing);
  }

  void choose_preloaded() {
    Random random(seed_, preload_stream);
    const auto shuffle = [&](auto& items) {
      for (std::size_t i = items.size(); i > 1; --i)
        std::swap(items[i - 1], items[random.below(i)]);
    };
    std::vector<FileNumber> chosen = popular_[0];
    std::vector<bool> popular(workload_.sizes.size());
    for (const FileNumber file : chosen) popular[file] = true;
    shuffle(chosen);
    chosen.resize(
        static_cast<std::size_t>(std::round(model_.preload * static_cast<double>(chosen.size()))));
    std::vector<FileNumber> others;
    for (FileNumber file = 0; file < popular.size(); ++file) {
      if (!popular[file]) others.push_back(file);
    }
    shuffle(others);
    chosen.insert(chosen.end(), others.begin(), others.end());

    ByteCount room = capacity_;
    for (const FileNumber file : chosen) {
      if (workload_.sizes[file] > room) continue;
      room -= workload_.sizes[file];
      preloaded_.push_back({.file = file, .size = workload_.sizes[file]});
    }
    // All ranks are equal, so the order must not tell a strategy which files are the popular ones.
    shuffle(preloaded_);
  }

  /// A download that is given up needs only its first parts, so the bound goes by parts.
  [[nodiscard]] double bound() const {
    const bool aborts =
        std::ranges::any_of(workload_.downloads, [this](const PlannedDownload& download) {
          return download.bytes < workload_.sizes[download.file];
        });
    return aborts ? bound_of(in_parts(PartTiming::at_start)) : bound_of(workload_);
  }

  [[nodiscard]] double bound_of(const Workload& workload) const {
    OfflineBound bound;
    for (const PlannedDownload& download : workload.downloads) {
      const bool counted = model_.warm_up <= download.time && download.time < times_.back();
      if (counted) bound.add_request(download.file, download.bytes);
    }
    const bool warm = model_.warm_up > 0 || model_.preload > 0;
    return ratio(bound.hit_bytes(capacity_, warm), bound.requested_bytes());
  }

  [[nodiscard]] StrategyRun play(const std::string& strategy) const {
    policy::Settings settings = model_.cache;
    settings.strategy = strategy;
    settings.capacity = capacity_;
    settings.seed = seed_;
    CacheRun run(settings, model_.transfers);
    run.cache().restore(preloaded_);

    auto next = workload_.downloads.begin();
    const auto play_until = [&](Time time) {
      for (; next != workload_.downloads.end() && next->time < time; ++next) {
        run.request({.time = next->time,
                     .file = next->file,
                     .size = workload_.sizes[next->file],
                     .bytes = next->bytes,
                     .downlink = model_.workload.population.link(next->access).downlink});
      }
      run.advance_to(time);
    };

    StrategyRun result;
    bool warm = false;
    for (std::size_t i = 0; i < times_.size(); ++i) {
      if (!warm && model_.warm_up <= times_[i]) {
        play_until(model_.warm_up);
        run.reset_traffic();
        warm = true;
      }
      play_until(times_[i]);
      result.popular_cached.push_back(share_stored(run.cache(), popular_[i]));
    }
    result.traffic = run.traffic();
    result.occupancy = run.occupancy();
    return result;
  }

  static std::optional<double> share_stored(const policy::Cache& cache,
                                            const std::vector<FileNumber>& files) {
    if (files.empty()) return {};
    const auto stored = std::ranges::count_if(
        files, [&](FileNumber file) { return cache.state(file) == policy::FileState::stored; });
    return static_cast<double>(stored) / static_cast<double>(files.size());
  }

  const ComparisonModel& model_;
  const std::vector<Time>& times_;
  std::uint64_t seed_;
  Workload workload_;
  std::vector<std::vector<FileNumber>> popular_;  // at each of the times
  ByteCount capacity_ = 0;
  std::vector<policy::SavedFile> preloaded_;
};

void add_run(StrategyResult& result, const StrategyRun& run, const std::vector<Time>& times,
             double outside_share) {
  result.traffic.add(run.traffic);
  result.occupancy.add(run.occupancy);
  result.kept_ratio.add(1 - outside_share * (1 - run.traffic.saved_ratio()));
  Sample last_third;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const std::optional<double>& psi = run.popular_cached[i];
    if (!psi) continue;
    result.popular_cached_at[i].add(*psi);
    if (3 * times[i] > 2 * times.back()) last_third.add(*psi);
  }
  if (last_third.count() > 0) result.popular_cached.add(last_third.mean());
}

}  // namespace

void TrafficSamples::add(const TrafficTotals& traffic) {
  requests.add(static_cast<double>(traffic.requests));
  hits.add(static_cast<double>(traffic.hits));
  requested_bytes.add(traffic.requested_bytes);
  hit_bytes.add(traffic.hit_bytes);
  fill_bytes.add(traffic.fill_bytes);
  read_through_bytes.add(traffic.read_through_bytes);
  saved_bytes.add(traffic.saved_bytes());
  request_hit_ratio.add(traffic.request_hit_ratio());
  byte_hit_ratio.add(traffic.byte_hit_ratio());
  fill_ratio.add(traffic.fill_ratio());
  read_through_ratio.add(traffic.read_through_ratio());
  saved_ratio.add(traffic.saved_ratio());
}

ComparisonModel read_comparison_model(ParameterReader& reader) {
  ComparisonModel model;
  reader.count({"runs"}, model.runs, {1, 1e7});
  model.strategies = read_strategies(reader);
  reader.duration({"warm_up"}, model.warm_up);
  model.workload = read_workload_model(reader);
  reader.share({"population.outside_share"}, model.outside_share);
  reader.relative_size({"cache.capacity"}, model.capacity);
  model.cache = read_strategy_settings(reader);
  std::string unit = "file";
  reader.choice({"cache.unit", Origin::paper}, unit, {"file", "part"});
  model.by_part = unit == "part";
  reader.share({"cache.preload"}, model.preload);
  reader.rate({"cache.fill_rate"}, model.transfers.fill_rate);
  reader.flag({"cache.protect_downloads"}, model.transfers.protect_downloads);
  model.cache.read_through_share = read_share_for_read_through(reader);
  model.transfers.serve_while_fetching = read_serve_while_fetching(reader, model.cache, false);

  const auto& groups = model.workload.groups;
  const auto starts_popular = [](const FileGroup& group) {
    return group.popular > 0 && group.rush_decay == 0;
  };
  if (model.capacity.share && std::ranges::none_of(groups, starts_popular)) {
    reader.fail(
        "cache.capacity",
        "a percentage is of the popular files' bytes, but no steady group has 'popular' files");
  }
  if (model.warm_up >= model.workload.duration)
    reader.fail("warm_up", "must be less than 'duration'");
  if (model.workload.duration / model.cache.interval.count() > most_intervals) {
    reader.fail("cache.interval", "one run would have over 10 million intervals");
  }
  return model;
}

Comparison run_comparison(const ComparisonModel& model, const RunContext& context) {
  Comparison comparison{.times = sample_times(model)};
  for (const std::string& strategy : model.strategies) {
    comparison.strategies.push_back(
        {.strategy = strategy,
         .admission = model.cache.admission.value_or(policy::default_admission(strategy)),
         .popular_cached_at = std::vector<Sample>(comparison.times.size())});
  }
  Sample capacity;
  parallel_in_order(
      model.runs, context.threads,
      [&](std::size_t run) {
        RunResult result = Trial(model, comparison.times, seed_of_run(context.seed, run)).run();
        context.progress.advance(1);
        return result;
      },
      [&](std::size_t /*run*/, const RunResult& result) {
        capacity.add(static_cast<double>(result.capacity));
        comparison.bound.add(result.bound);
        for (std::size_t i = 0; i < result.strategies.size(); ++i) {
          add_run(comparison.strategies[i], result.strategies[i], comparison.times,
                  model.outside_share);
        }
      });
  comparison.capacity = std::round(capacity.mean());
  return comparison;
}

}  // namespace paddock::sim
