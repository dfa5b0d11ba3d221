#include "paddock/sim/model/workload.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "paddock/sim/scenario/parameter_reader.hpp"

namespace paddock::sim {
namespace {

constexpr Time never = std::numeric_limits<Time>::infinity();
// A run keeps its requests in memory, at 24 bytes each.
constexpr double most_events_in_a_run = 1e8;

/// Adds one group's files and downloads to a workload.
class GroupGenerator {
 public:
  GroupGenerator(const WorkloadModel& model, std::size_t index, std::uint64_t seed, Workload& out)
      : model_(model),
        group_(model.groups[index]),
        out_(out),
        first_(static_cast<FileNumber>(out.sizes.size())),
        weights_(group_.popularity.weights(group_.count)),
        random_(seed, index) {}

  void generate() {
    for (std::size_t i = 0; i < group_.count; ++i) {
      out_.sizes.push_back(group_.content.draw_size(random_));
    }
    const auto earlier = std::ssize(out_.downloads);
    if (group_.rush_decay > 0) {
      add_rushes();
      std::ranges::stable_sort(out_.downloads.begin() + earlier, out_.downloads.end(), {},
                               &PlannedDownload::time);
    } else {
      add_steady_requests();
    }
    std::ranges::inplace_merge(out_.downloads, out_.downloads.begin() + earlier, {},
                               &PlannedDownload::time);
  }

 private:
  [[nodiscard]] double group_rate() const {
    return group_.requests_per_hour / hour * static_cast<double>(group_.count);
  }

  Time next_arrival(Time after, double rate) {
    return rate > 0 ? after + random_.exponential(1 / rate) : never;
  }

  void add_download(Time time, FileNumber file) {
    ByteCount bytes = out_.sizes[file];
    if (group_.abort_share > 0 && random_.chance(group_.abort_share)) {
      ByteCount taken = part_size;
      while (taken < bytes && !random_.chance(1 / group_.abort_after_parts)) taken += part_size;
      bytes = std::min(bytes, taken);
    }
    out_.downloads.push_back({time, bytes, file, model_.population.draw(random_)});
  }

  void add_steady_requests() {
    std::vector<FileNumber> by_rank(group_.count);
    std::iota(by_rank.begin(), by_rank.end(), first_);
    std::vector<std::size_t> spell_of_rank(group_.popular);
    const auto start_spell = [&](std::size_t rank, Time time) {
      spell_of_rank[rank] = out_.popular.size();
      out_.popular.push_back({by_rank[rank], time, never});
    };
    for (std::size_t rank = 0; rank < group_.popular; ++rank) start_spell(rank, 0);

    const auto trade_ranks = [&](Time time) {
      const std::size_t a = random_.below(group_.count);
      const std::size_t b = random_.below(group_.count);
      std::swap(by_rank[a], by_rank[b]);
      for (const std::size_t rank : {a, b}) {
        if (rank >= group_.popular) continue;
        out_.popular[spell_of_rank[rank]].until = time;
        start_spell(rank, time);
      }
    };

    // A trade moves two files.
    const double trade_rate =
        group_.rank_lifetime > 0 ? static_cast<double>(group_.count) / 2 / group_.rank_lifetime : 0;
    const WeightedChoice ranks(weights_);
    Time trade = next_arrival(0, trade_rate);
    Time request = next_arrival(0, group_rate());
    while (std::min(trade, request) < model_.duration) {
      if (trade < request) {
        trade_ranks(trade);
        trade = next_arrival(trade, trade_rate);
      } else {
        add_download(request, by_rank[ranks.draw(random_)]);
        request = next_arrival(request, group_rate());
      }
    }
  }

  void add_rushes() {
    const double total_weight = std::accumulate(weights_.begin(), weights_.end(), 0.0);
    const Time rising = group_.rush_rise / 2;  // the area under the climb, at a peak rate of 1
    const Time area = rising + group_.rush_decay;
    for (std::size_t rank = 0; rank < group_.count; ++rank) {
      const auto file = static_cast<FileNumber>(first_ + rank);
      const Time release = random_.uniform() * model_.duration;
      const Time peak = release + group_.rush_rise;
      if (rank < group_.popular)
        out_.popular.push_back({file, release, peak + 2 * group_.rush_decay});

      // Arrivals at the peak rate, mapped through the inverse of the area under the rate's curve.
      const double peak_rate = group_rate() * weights_[rank] / total_weight;
      for (Time at = next_arrival(0, peak_rate); at < area; at = next_arrival(at, peak_rate)) {
        const Time time =
            at < rising ? release + std::sqrt(2 * at * group_.rush_rise)
                        : peak - group_.rush_decay * std::log((area - at) / group_.rush_decay);
        if (time >= model_.duration) break;
        add_download(time, file);
      }
    }
  }

  const WorkloadModel& model_;
  const FileGroup& group_;
  Workload& out_;
  FileNumber first_;
  std::vector<double> weights_;
  Random random_;
};

FileGroup read_group(ParameterReader& reader, const std::string& name) {
  const std::string prefix = "files." + name + ".";
  FileGroup group{.name = name};
  reader.count({prefix + "count"}, group.count, {1, 1e7});
  group.content = read_content(reader, prefix, {"mp3"});
  reader.number({prefix + "requests_per_hour"}, group.requests_per_hour, {0, 1e9});
  reader.count({prefix + "popular"}, group.popular, {0, 1e7});
  group.popular = std::min(group.popular, group.count);

  // The rest would only clutter the report of a scenario that does not use it.
  const ParameterReader::UnlistedDefaults quiet(reader);
  group.popularity = read_popularity(reader, prefix, {});
  reader.duration({prefix + "rank_lifetime"}, group.rank_lifetime);
  reader.duration({prefix + "rush_rise"}, group.rush_rise);
  reader.duration({prefix + "rush_decay"}, group.rush_decay);
  reader.share({prefix + "abort_share"}, group.abort_share);
  reader.number({prefix + "abort_after_parts"}, group.abort_after_parts, {1, 1e6});
  if (group.rush_decay > 0 && group.rank_lifetime > 0) {
    reader.fail(prefix + "rank_lifetime", "a group either drifts or has rushes; make two groups");
  }
  if (group.rush_rise > 0 && group.rush_decay == 0) {
    reader.fail(prefix + "rush_rise", "a rush also needs 'rush_decay'");
  }
  return group;
}

double expected_events(const FileGroup& group, Time duration) {
  const Time active =
      group.rush_decay > 0 ? std::min(duration, group.rush_rise / 2 + group.rush_decay) : duration;
  const double trades = group.rank_lifetime > 0 ? duration / group.rank_lifetime / 2 : 0;
  return static_cast<double>(group.count) * (group.requests_per_hour / hour * active + trades);
}

}  // namespace

WorkloadModel read_workload_model(ParameterReader& reader) {
  WorkloadModel model;
  reader.duration({"duration"}, model.duration, {1, 1e9});
  model.population = read_population(reader);
  double events = 0;
  for (const std::string& name : reader.sections("files")) {
    model.groups.push_back(read_group(reader, name));
    events += expected_events(model.groups.back(), model.duration);
  }
  if (events > most_events_in_a_run) {
    reader.fail("duration",
                "one run would have over 100 million requests and rank changes; shorten it, or "
                "lower 'requests_per_hour', which is for each file");
  }
  return model;
}

std::vector<FileNumber> Workload::popular_at(Time time) const {
  std::vector<FileNumber> files;
  for (const PopularSpell& spell : popular) {
    if (spell.from <= time && time < spell.until) files.push_back(spell.file);
  }
  return files;
}

Workload generate_workload(const WorkloadModel& model, std::uint64_t seed) {
  Workload workload;
  for (std::size_t index = 0; index < model.groups.size(); ++index) {
    GroupGenerator(model, index, seed, workload).generate();
  }
  return workload;
}

Workload split_into_parts(const Workload& whole, const Population& population, PartTiming timing) {
  Workload parts;
  std::vector<FileNumber> first_part;
  for (const ByteCount size : whole.sizes) {
    first_part.push_back(static_cast<FileNumber>(parts.sizes.size()));
    for (ByteCount start = 0; start < size; start += part_size) {
      parts.sizes.push_back(std::min(part_size, size - start));
    }
  }
  first_part.push_back(static_cast<FileNumber>(parts.sizes.size()));

  for (const PopularSpell& spell : whole.popular) {
    for (FileNumber part = first_part[spell.file]; part < first_part[spell.file + 1]; ++part) {
      parts.popular.push_back({part, spell.from, spell.until});
    }
  }
  const bool paced = timing == PartTiming::as_reached;
  for (const PlannedDownload& download : whole.downloads) {
    const Time pace = paced ? part_size / population.link(download.access).downlink : 0;
    FileNumber part = first_part[download.file];
    Time time = download.time;
    for (ByteCount start = 0; start < download.bytes; start += part_size, ++part, time += pace) {
      parts.downloads.push_back({time, parts.sizes[part], part, download.access});
    }
  }
  if (paced) std::ranges::stable_sort(parts.downloads, {}, &PlannedDownload::time);
  return parts;
}

}  // namespace paddock::sim
