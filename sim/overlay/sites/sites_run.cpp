#include "paddock/sim/overlay/sites/sites_run.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "paddock/sim/overlay/cache_group.hpp"

namespace paddock::sim::overlay {
namespace {

// Far from the streams of a workload's groups, which count up from 0.
constexpr std::uint64_t site_stream = std::uint64_t{1} << 41;

ByteCount capacity_for(const SitesModel& model, const Workload& workload) {
  double popular_bytes = 0;
  for (const FileNumber file : workload.popular_at(0))
    popular_bytes += static_cast<double>(workload.sizes[file]);
  return model.capacity.of(popular_bytes);
}

ByteCount whole_bytes(double bytes) {
  return static_cast<ByteCount>(std::min(std::round(bytes), 0x1p62));
}

GroupRules rules_for(const SitesModel& model, const SitesSetup& setup, std::uint64_t seed) {
  GroupRules rules{.cache = model.cache,
                   .transfers = model.transfers,
                   .joined = setup.arrangement == Arrangement::joined,
                   .requests_per_copy = model.requests_per_copy,
                   .rate_between_caches = model.rate_between_sites};
  rules.cache.strategy = setup.strategy;
  rules.cache.seed = seed;
  return rules;
}

class SitesRun {
 public:
  SitesRun(const SitesModel& model, const SitesSetup& setup, const Workload& workload,
           std::uint64_t seed)
      : model_(model),
        setup_(setup),
        workload_(workload),
        capacity_(capacity_for(model, workload)),
        seed_(seed),
        homes_(seed, site_stream),
        group_(rules_for(model, setup, seed), [this](const Fill& fill) { return count(fill); }) {
    if (setup.arrangement == Arrangement::single) {
      add_site(whole_bytes(static_cast<double>(capacity_) * static_cast<double>(model.sites)));
    } else {
      for (const ByteCount capacity : site_capacities(model, capacity_)) add_site(capacity);
    }
  }

  SitesFigures run() {
    play_until(model_.warm_up);
    if (setup_.change) apply(*setup_.change);
    tally_ = {.uploaded = std::vector<double>(capacities_.size())};
    const Time end = model_.workload.duration;
    play_until(setup_.change ? std::min(end, model_.warm_up + hour) : end);
    return figures();
  }

 private:
  struct Tally {
    TrafficTotals traffic;
    double served_between = 0;
    double filled_between = 0;
    std::vector<double> uploaded;
  };

  /// Another in each run, or chance would give the top files the same winners in all of them.
  [[nodiscard]] policy::FileId id_of(std::size_t file) const { return seed_ ^ file; }

  void add_site(ByteCount capacity) {
    group_.join(static_cast<CacheNumber>(capacities_.size()), capacity);
    capacities_.push_back(static_cast<double>(capacity));
    tally_.uploaded.push_back(0);
  }

  void play_until(Time end) {
    for (; next_ < workload_.downloads.size() && workload_.downloads[next_].time < end; ++next_)
      request(workload_.downloads[next_]);
  }

  void request(const PlannedDownload& download) {
    const auto home = static_cast<CacheNumber>(homes_.below(capacities_.size()));
    const GroupAnswer answer = group_.request(
        home, {.time = download.time,
               .file = id_of(download.file),
               .size = workload_.sizes[download.file],
               .bytes = download.bytes,
               .downlink = model_.workload.population.link(download.access).downlink});
    const auto bytes = static_cast<double>(download.bytes);
    ++tally_.traffic.requests;
    tally_.traffic.requested_bytes += bytes;
    if (!answer.holder) return;
    ++tally_.traffic.hits;
    tally_.traffic.hit_bytes += bytes;
    tally_.uploaded[*answer.holder] += bytes;
    if (*answer.holder != home) tally_.served_between += bytes;
  }

  bool count(const Fill& fill) {
    const auto bytes = static_cast<double>(fill.size);
    (fill.source ? tally_.filled_between : tally_.traffic.fill_bytes) += bytes;
    if (fill.source) tally_.uploaded[*fill.source] += bytes;
    return true;
  }

  /// A site of the mean size joins, or the last one leaves. Subscribers spread over those there
  /// are.
  void apply(SiteChange change) {
    std::vector<std::optional<CacheNumber>> before(workload_.sizes.size());
    for (std::size_t file = 0; file < before.size(); ++file)
      before[file] = group_.first_winner(id_of(file));

    if (change == SiteChange::join) add_site(capacity_);
    const double all = std::accumulate(capacities_.begin(), capacities_.end(), 0.0);
    changed_capacity_ = quotient(change == SiteChange::none ? 0 : capacities_.back(), all);
    if (change == SiteChange::leave) {
      capacities_.pop_back();
      group_.leave(static_cast<CacheNumber>(capacities_.size()));
    }

    double moved = 0;
    for (std::size_t file = 0; file < before.size(); ++file) {
      if (group_.first_winner(id_of(file)) != before[file]) ++moved;
    }
    moved_ = quotient(moved, static_cast<double>(before.size()));
  }

  [[nodiscard]] SitesFigures figures() const {
    const TrafficTotals& traffic = tally_.traffic;
    const double between = tally_.served_between + tally_.filled_between;
    const double uploaded = std::accumulate(tally_.uploaded.begin(), tally_.uploaded.end(), 0.0);
    const double all_files = std::accumulate(workload_.sizes.begin(), workload_.sizes.end(), 0.0);
    return {.capacity = capacity_,
            .workload_multiple = quotient(all_files, static_cast<double>(capacity_)),
            .requested_bytes = traffic.requested_bytes,
            .request_hit_ratio = traffic.request_hit_ratio(),
            .byte_hit_ratio = traffic.byte_hit_ratio(),
            .fill_bytes = traffic.fill_bytes,
            .fill_ratio = traffic.fill_ratio(),
            .saved_ratio = traffic.saved_ratio(),
            .between_sites_bytes = between,
            .between_sites_ratio = ratio(between, traffic.requested_bytes),
            .fill_between_sites_bytes = tally_.filled_between,
            .upload_imbalance = quotient(std::ranges::max(tally_.uploaded),
                                         uploaded / static_cast<double>(capacities_.size())),
            .copies_per_file = copies_per_file(group_),
            .moved_ratio = moved_,
            .changed_capacity_ratio = changed_capacity_};
  }

  const SitesModel& model_;
  const SitesSetup& setup_;
  const Workload& workload_;
  ByteCount capacity_;
  std::uint64_t seed_;
  Random homes_;
  CacheGroup group_;
  std::vector<double> capacities_;
  std::size_t next_ = 0;
  Tally tally_;
  Figure moved_;
  Figure changed_capacity_;
};

}  // namespace

SitesModel read_sites_model(ParameterReader& reader) {
  SitesModel model{read_comparison_model(reader)};
  if (model.cache.read_through_share > 0)
    reader.fail("cache.read_through", "is not modelled for joined caches");
  if (model.transfers.serve_while_fetching)
    reader.fail("cache.serve_while_fetching", "is not modelled for joined caches");
  reader.count({"sites.count"}, model.sites, {1, 1000});
  reader.number({"sites.size_ratio"}, model.size_ratio, {1, 1000});
  reader.rate({"sites.fill_rate"}, model.rate_between_sites);
  reader.count({"cluster.requests_per_copy"}, model.requests_per_copy, {0, 1e9});
  return model;
}

std::vector<ByteCount> site_capacities(const SitesModel& model, ByteCount mean) {
  if (model.sites == 1) return {mean};
  const double smallest = 2 * static_cast<double>(mean) / (1 + model.size_ratio);
  const double step = smallest * (model.size_ratio - 1) / static_cast<double>(model.sites - 1);
  std::vector<ByteCount> capacities(model.sites);
  for (std::size_t site = 0; site < model.sites; ++site)
    capacities[site] = whole_bytes(smallest + step * static_cast<double>(site));
  return capacities;
}

SitesFigures play_sites(const SitesModel& model, const SitesSetup& setup, const Workload& workload,
                        std::uint64_t seed) {
  return SitesRun(model, setup, workload, seed).run();
}

SitesFigures run_sites(const SitesModel& model, const SitesSetup& setup, std::uint64_t seed) {
  Workload workload = generate_workload(model.workload, seed);
  if (model.by_part)
    workload = split_into_parts(workload, model.workload.population, PartTiming::as_reached);
  return play_sites(model, setup, workload, seed);
}

}  // namespace paddock::sim::overlay
