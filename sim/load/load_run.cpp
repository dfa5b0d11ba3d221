#include "paddock/sim/load/load_run.hpp"

#include <fmt/core.h>

#include <set>

#include "paddock/runtime/system/process.hpp"
#include "paddock/sim/engine/parallel.hpp"
#include "paddock/sim/load/address_pool.hpp"
#include "paddock/sim/load/handset.hpp"
#include "paddock/sim/load/read_through_ledger.hpp"

namespace paddock::sim {
namespace {

using GeneratedFiles = std::map<FileNumber, GeneratedFile>;

// The groups of a workload use the streams from 0 up.
constexpr std::uint64_t seeding_stream = std::uint64_t{1} << 40;
/// The pause that stock clients keep between requests to one source.
constexpr Time polite_reask_interval = 10 * minute;

std::string generated_name(const WorkloadModel& model, std::size_t file) {
  auto group = model.groups.begin();
  for (; file >= group->count; ++group) file -= group->count;
  return fmt::format("load {} {}.bin", group->name, file + 1);
}

/// Only the files that somebody asks for.
GeneratedFiles generate_files(const WorkloadModel& model, const Workload& workload,
                              const RunContext& context) {
  std::set<FileNumber> distinct;
  for (const PlannedDownload& download : workload.downloads) distinct.insert(download.file);
  const std::vector<FileNumber> numbers(distinct.begin(), distinct.end());
  GeneratedFiles files;
  context.progress.start(static_cast<double>(numbers.size()));
  parallel_in_order(
      numbers.size(), context.threads,
      [&](std::size_t i) {
        return generate_file(generated_name(model, numbers[i]), workload.sizes[numbers[i]],
                             seed_of_run(context.seed, seeding_stream + numbers[i]));
      },
      [&](std::size_t i, GeneratedFile& file) {
        files.emplace(numbers[i], std::move(file));
        context.progress.advance(1);
      });
  return files;
}

class LoadRun {
 public:
  LoadRun(const LoadModel& model, const std::vector<LoadTarget>& sites, const RunContext& context)
      : model_(model),
        sites_(sites),
        context_(context),
        workload_(generate_workload(model.scenario.workload, seed_of_run(context.seed, 0))),
        files_(generate_files(model.scenario.workload, workload_, context)) {
    outcome_.planned = workload_.downloads.size();
  }

  LoadOutcome run(const std::function<void(const LoadOutcome&)>& on_progress) {
    const auto report_progress = [&] {
      outcome_.elapsed = now();
      outcome_.online = seeds_.size() + visits_.size();
      on_progress(outcome_);
    };
    runtime::Timer reports(loop_, report_progress);
    reports.start_every(std::chrono::milliseconds(250));
    context_.progress.start(static_cast<double>(outcome_.planned));
    for (const LoadTarget& site : sites_) add_seeds(site);
    loop_.run();
    report_progress();
    return outcome_;
  }

 private:
  /// A subscriber who came for one download.
  struct Visit {
    protocol::Ipv4 address;
    Time arrived = 0;
    Received received;
    std::optional<Handset> handset;
    std::optional<runtime::Timer> departure;
  };

  [[nodiscard]] Time now() const {
    if (!started_at_) return 0;
    return std::chrono::duration<double>(loop_.now() - *started_at_).count() * model_.speed_up;
  }

  [[nodiscard]] const LoadTarget& site_of(std::size_t download) const {
    return sites_[download % sites_.size()];
  }

  [[nodiscard]] const protocol::FileHash& hash_of(std::size_t download) const {
    return files_.at(workload_.downloads[download].file).shared.key.hash;
  }

  /// Sites with the same range share it.
  AddressPool& addresses_of(const LoadTarget& site) {
    return addresses_.try_emplace(site.addresses, site.addresses).first->second;
  }

  Handset::Settings new_subscriber(const LoadTarget& site, AccessType access) {
    const auto address = addresses_of(site).take();
    if (!address) {
      throw InputError(fmt::format("--addresses: too few; over {} subscribers are online at once",
                                   seeds_.size() + visits_.size()));
    }
    const AccessLink& link = model_.scenario.workload.population.link(access);
    return {.index = site.index,
            .address = *address,
            .user = *users_.insert(protocol::make_user_hash(runtime::system_random)).first,
            .link = {link.downlink * model_.speed_up, link.uplink * model_.speed_up},
            .reask_interval = model_.on_wall_clock(polite_reask_interval),
            .timeout = model_.on_wall_clock(model_.timeout * model_.speed_up)};
  }

  /// Nobody else has the generated files.
  [[nodiscard]] bool is_cache(const protocol::UserHash& user) const {
    return !users_.contains(user);
  }

  Handset::Handlers sharing_handlers(const LoadTarget& site, AccessType access) {
    return {
        .on_index_lost = [this, &site](const std::string& reason) { on_index_lost(site, reason); },
        .on_sent =
            [this, access](const protocol::UserHash& to, const protocol::FileHash& file,
                           ByteCount bytes) {
              if (is_cache(to)) read_throughs_.note_fetched(file, bytes);
              if (now() < model_.scenario.warm_up) return;
              outcome_.uploaded += bytes;
              if (access == AccessType::gprs) outcome_.uploaded_over_gprs += bytes;
              if (is_cache(to)) outcome_.uploaded_to_cache += bytes;
            }};
  }

  void on_index_lost(const LoadTarget& site, const std::string& reason) {
    if (!started_at_) {
      throw std::runtime_error(
          fmt::format("cannot log in to the index at {}: {}", site.index.text(), reason));
    }
    outcome_.index_trouble = reason;
  }

  void add_seeds(const LoadTarget& site) {
    const std::size_t first = seeds_.size();
    Random random(context_.seed, seeding_stream);
    for (std::size_t i = 0; i < model_.seeds; ++i) {
      const AccessType access = model_.scenario.workload.population.draw(random);
      Handset::Handlers handlers = sharing_handlers(site, access);
      handlers.on_logged_in = [this] {
        // The pause lets the index read the last offers.
        if (++seed_logins_ == model_.seeds * sites_.size()) {
          arrivals_.start_once(std::chrono::milliseconds(100));
        }
      };
      seeds_.push_back(
          std::make_unique<Handset>(loop_, new_subscriber(site, access), std::move(handlers)));
    }
    for (const auto& [number, file] : files_) {
      for (std::size_t i = first; i < first + model_.seeds_per_file; ++i) {
        std::swap(seeds_[i], seeds_[i + random.below(seeds_.size() - i)]);
        seeds_[i]->share(file);
      }
    }
  }

  void admit_arrivals() {
    if (!started_at_) started_at_ = loop_.now();
    while (outcome_.started < outcome_.planned) {
      const Time wait = workload_.downloads[outcome_.started].time - now();
      if (wait > 0) return arrivals_.start_once(model_.on_wall_clock(wait));
      begin_visit(outcome_.started++);
    }
    stop_if_done();
  }

  void begin_visit(std::size_t number) {
    const PlannedDownload& download = workload_.downloads[number];
    const Handset::Settings settings = new_subscriber(site_of(number), download.access);
    Visit& visit = visits_[number];
    visit.address = settings.address;
    visit.arrived = now();

    Handset::Handlers handlers = sharing_handlers(site_of(number), download.access);
    handlers.on_received = [this, &visit](const protocol::UserHash& from, ByteCount bytes) {
      (is_cache(from) ? visit.received.from_cache : visit.received.from_handsets) += bytes;
    };
    handlers.on_logged_in = [this, due = download.time, is_first = true]() mutable {
      if (std::exchange(is_first, false)) outcome_.lateness += now() - due;
    };
    handlers.on_bad_part = [this] { ++outcome_.corrupt_parts; };
    handlers.on_ended = [this, number](Handset::Ending ending) { end_download(number, ending); };
    visit.handset.emplace(loop_, settings, std::move(handlers));
    if (site_of(number).reads_through) read_throughs_.begin(hash_of(number), number);
    visit.handset->download(files_.at(download.file), download.bytes);
  }

  void end_download(std::size_t number, Handset::Ending ending) {
    Visit& visit = visits_.at(number);
    visit.received.read_through =
        read_throughs_.end(hash_of(number), number, visit.received.from_cache);
    record(workload_.downloads[number], visit, ending);
    context_.progress.advance(1);
    visit.departure.emplace(loop_, [this, number] {
      addresses_of(site_of(number)).give_back(visits_.extract(number).mapped().address);
    });
    const bool has_file = ending == Handset::Ending::verified;
    visit.departure->start_once(model_.on_wall_clock(has_file ? model_.share_for : 0));
    stop_if_done();
  }

  void record(const PlannedDownload& download, const Visit& visit, Handset::Ending ending) {
    switch (ending) {
      case Handset::Ending::verified: ++outcome_.verified; break;
      case Handset::Ending::abandoned: ++outcome_.abandoned; break;
      case Handset::Ending::failed: ++outcome_.failed; break;
    }
    const auto interval =
        static_cast<std::size_t>(download.time / model_.scenario.cache.interval.count());
    outcome_.by_interval.resize(std::max(outcome_.by_interval.size(), interval + 1));
    outcome_.by_interval[interval] += visit.received;

    if (download.time < model_.scenario.warm_up) return;
    ++outcome_.requests;
    outcome_.received += visit.received;
    outcome_.requested += download.bytes;
    const bool cost_upload = visit.received.from_handsets + visit.received.read_through > 0;
    if (ending != Handset::Ending::failed && !cost_upload) ++outcome_.hits;
    if (ending == Handset::Ending::verified) {
      outcome_.download_times.at(static_cast<std::size_t>(download.access))
          .push_back(now() - visit.arrived);
    }
  }

  void stop_if_done() {
    if (outcome_.ended() == outcome_.planned) loop_.stop();
  }

  const LoadModel& model_;
  const std::vector<LoadTarget>& sites_;
  const RunContext& context_;
  Workload workload_;
  GeneratedFiles files_;
  std::map<protocol::AddressRange, AddressPool> addresses_;
  LoadOutcome outcome_;
  ReadThroughLedger read_throughs_;
  std::set<protocol::UserHash> users_;
  std::size_t seed_logins_ = 0;
  std::optional<runtime::TimePoint> started_at_;

  runtime::EventLoop loop_;
  std::vector<std::unique_ptr<Handset>> seeds_;
  std::map<std::size_t, Visit> visits_;
  runtime::Timer arrivals_{loop_, [this] { admit_arrivals(); }};
};

}  // namespace

LoadOutcome run_load(const LoadModel& model, const std::vector<LoadTarget>& sites,
                     const RunContext& context,
                     const std::function<void(const LoadOutcome&)>& on_progress) {
  runtime::prepare_process();
  return LoadRun(model, sites, context).run(on_progress);
}

}  // namespace paddock::sim
