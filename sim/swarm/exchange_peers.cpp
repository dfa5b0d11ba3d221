#include <algorithm>
#include <cmath>

#include "paddock/sim/swarm/exchange.hpp"

namespace paddock::sim {
namespace {

policy::Settings seeded(policy::Settings settings, std::uint64_t seed) {
  settings.seed = seed;
  return settings;
}

}  // namespace

Exchange::Exchange(const SwarmModel& model, Hiding hiding, std::uint64_t seed)
    : model_(model),
      hiding_(hiding),
      random_(seed, 1),
      index_(model.max_sources),
      cache_(seeded(model.cache, seed)) {
  network_.add_node({model.cache_link, model.cache_link},
                    std::max(model.population.gprs.downlink, model.population.dsl.downlink));
  peers_.push_back({.online = true, .upload_slots = model.cache_upload_slots});
  known_in_call_.push_back(0);
  outcome_.tracked_by_hour.resize(static_cast<std::size_t>(std::ceil(model.duration / hour)));
}

NodeId Exchange::add_peer(AccessType access, bool exchanges_sources) {
  peers_.push_back({.access = access,
                    .exchanges_sources = exchanges_sources,
                    .upload_slots = model_.peers.upload_slots,
                    .free_memory = access == AccessType::gprs ? model_.peers.gprs_memory
                                                              : model_.peers.dsl_memory});
  known_in_call_.push_back(0);
  return network_.add_node(model_.population.link(access));
}

FileNumber Exchange::add_file(ByteCount size) {
  files_.push_back({.size = size});
  return static_cast<FileNumber>(files_.size() - 1);
}

void Exchange::advance_to(Time time) {
  for (;;) {
    const auto completion = network_.next_completion();
    const Time interval_end = static_cast<double>(interval_ + 1) * model_.cache.interval.count();
    const Time reask_time = reasks_.empty() ? HUGE_VAL : reasks_.front().first;
    const Time check_time = stall_checks_.empty() ? HUGE_VAL : stall_checks_.front().first;
    const Time next =
        std::min({completion ? completion->time : HUGE_VAL, interval_end, reask_time, check_time});
    now_ = std::min(next, time);
    if (next > time) return;
    if (completion && completion->time == next) {
      unit_received(completion->flow);
    } else if (interval_end == next) {
      open_interval();
    } else if (check_time == next) {
      const Ticket fetch = stall_checks_.front().second;
      stall_checks_.pop();
      check_for_stall(fetch);
    } else {
      const Ticket ticket = reasks_.front().second;
      reasks_.pop();
      reask(ticket);
    }
  }
}

void Exchange::go_online(NodeId peer) {
  peers_[peer].online = true;
  index_.set_online(peer, true);
  if (peers_[peer].jobs == 0) return;
  for (const Holding& held : peers_[peer].holdings) {
    if (held.job != no_job) resume(held.job);
  }
}

void Exchange::go_offline(NodeId peer) {
  Peer& leaving = peers_[peer];
  leaving.online = false;
  index_.set_online(peer, false);
  ++leaving.session;
  leaving.waiting.clear();
  for (const Holding& held : leaving.holdings) {
    if (held.job == no_job) continue;
    ++epochs_[held.job];
    jobs_[held.job].contacts.clear();
  }
  while (!network_.downloads(peer).empty()) {
    serve_waiting(end_transfer(network_.downloads(peer).back(), false).source);
  }
  while (!network_.uploads(peer).empty()) {
    ask_index(end_transfer(network_.uploads(peer).back(), false).job);
  }
  for (const Holding& held : leaving.holdings) {
    if (held.job != no_job) drop_fetch_if_unwanted(held.file);
  }
}

void Exchange::share(NodeId peer, FileNumber file) {
  if (holds(peer, file) || !make_room(peer, files_[file].size)) return;
  peers_[peer].holdings.push_back({file});
  index_.list(file, peer);
}

bool Exchange::request(NodeId peer, FileNumber file) {
  if (holds(peer, file) || peers_[peer].jobs >= model_.peers.parallel_downloads) return false;
  if (!make_room(peer, files_[file].size)) return false;
  const JobId id = open_job(peer, file);
  peers_[peer].holdings.push_back({file, id});
  ++outcome_.all.started;
  if (file == tracked_file) ++outcome_.tracked.started;
  resume(id);
  return true;
}

SwarmOutcome Exchange::finish() {
  for (NodeId peer = 0; peer < peers_.size(); ++peer) {
    while (!network_.uploads(peer).empty()) end_transfer(network_.uploads(peer).back(), false);
  }
  return std::move(outcome_);
}

const Exchange::Holding* Exchange::holding(NodeId peer, FileNumber file) const {
  const auto& holdings = peers_[peer].holdings;
  const auto found = std::ranges::find(holdings, file, &Holding::file);
  return found == holdings.end() ? nullptr : &*found;
}

/// Deletes the whole files that have been shared longest, if that frees enough, and takes the room.
bool Exchange::make_room(NodeId peer, ByteCount size) {
  Peer& owner = peers_[peer];
  ByteCount reachable = owner.free_memory;
  for (auto held = owner.holdings.begin(); reachable < size; ++held) {
    if (held == owner.holdings.end()) return false;
    if (held->job == no_job) reachable += files_[held->file].size;
  }
  while (owner.free_memory < size) {
    const auto oldest = std::ranges::find(owner.holdings, no_job, &Holding::job);
    owner.free_memory += files_[oldest->file].size;
    index_.unlist(oldest->file, peer);
    owner.holdings.erase(oldest);
  }
  owner.free_memory -= size;
  return true;
}

Exchange::JobId Exchange::open_job(NodeId peer, FileNumber file) {
  if (free_jobs_.empty()) {
    free_jobs_.push_back(static_cast<JobId>(jobs_.size()));
    jobs_.emplace_back();
    epochs_.push_back(0);
  }
  const JobId id = free_jobs_.back();
  free_jobs_.pop_back();
  const ByteCount size = files_[file].size;
  jobs_[id] = {.peer = peer,
               .file = file,
               .units = {size, model_.peers.download_unit, random_.below(size / part_size + 1)},
               .started = now_};
  ++peers_[peer].jobs;
  files_[file].jobs.push_back(id);
  return id;
}

/// Patience is for time online, so it starts afresh.
void Exchange::resume(JobId id) {
  jobs_[id].last_progress = now_;
  reask({id, epochs_[id]});
}

void Exchange::reask(Ticket ticket) {
  if (ticket.epoch != epochs_[ticket.job]) return;
  Job& job = jobs_[ticket.job];
  const Time patience = job.peer == cache_node ? model_.cache_patience : model_.peers.patience;
  if (!job.units.has_claims() && now_ - job.last_progress > patience) {
    abandon(ticket.job);
    return;
  }
  reasks_.emplace(now_ + model_.peers.reask, ticket);
  if (job.units.has_unclaimed()) {
    read_through(ticket.job);
    ask_index(ticket.job);
  }
  count_request(job);
}

void Exchange::ask_index(JobId id) {
  const Job& job = jobs_[id];
  const bool sees_through = hiding_ == Hiding::exclusive && peers_[job.peer].exchanges_sources;
  const JobId fetch = files_[job.file].fetch;
  const CacheListing listing{
      .node = cache_node,
      .offers_file = job.peer != cache_node && cache_offers(job.file),
      .suffices = network_.uploads(cache_node).size() < model_.cache_upload_slots &&
                  (fetch == no_job || !stalled(fetch))};
  join(id, index_.answer(job.file, sees_through ? Hiding::first : hiding_, listing, random_));
}

void Exchange::complete(JobId id) {
  const NodeId peer = jobs_[id].peer;
  const FileNumber file = jobs_[id].file;
  const Time taken = now_ - jobs_[id].started;
  close_job(id);
  if (peer == cache_node) {
    cache_.fetch_completed(file);
    push_cache(file);
    return;
  }
  std::ranges::find(peers_[peer].holdings, file, &Holding::file)->job = no_job;
  outcome_.all.download_times.push_back(taken);
  if (file == tracked_file) outcome_.tracked.download_times.push_back(taken);
  drop_fetch_if_unwanted(file);
}

void Exchange::abandon(JobId id) {
  const NodeId peer = jobs_[id].peer;
  const FileNumber file = jobs_[id].file;
  if (peer == cache_node) return drop_fetch(file);
  close_job(id);
  index_.unlist(file, peer);
  std::erase_if(peers_[peer].holdings, [&](const Holding& held) { return held.file == file; });
  peers_[peer].free_memory += files_[file].size;
  drop_fetch_if_unwanted(file);
}

void Exchange::close_job(JobId id) {
  ++epochs_[id];
  --peers_[jobs_[id].peer].jobs;
  FileEntry& entry = files_[jobs_[id].file];
  std::erase(entry.jobs, id);
  if (entry.fetch == id) entry.fetch = no_job;
  if (entry.asker == id) entry.asker = no_job;
  free_jobs_.push_back(id);
}

}  // namespace paddock::sim
