#include <algorithm>

#include "paddock/sim/swarm/exchange.hpp"

namespace paddock::sim {

/// Comes before the index answers, so that the answer can hide the other sources.
void Exchange::read_through(JobId asker) {
  const Job& job = jobs_[asker];
  if (hiding_ == Hiding::no_cache || job.peer == cache_node) return;
  if (model_.cache.read_through_share == 0 || !index_.has_online_source(job.file, job.peer)) return;
  if (const auto admission = cache_.read_through(job.file, files_[job.file].size))
    start_fetch(*admission, asker);
}

/// Q counts each peer once an interval, and never the cache.
void Exchange::count_request(Job& job) {
  if (hiding_ == Hiding::no_cache || job.peer == cache_node || job.counted_in == interval_) return;
  const policy::Request request{.file = job.file,
                                .size = files_[job.file].size,
                                .time = policy::Seconds{now_},
                                .repeat = job.counted_in.has_value()};
  job.counted_in = interval_;
  if (const auto admission = cache_.request(request)) start_fetch(*admission);
}

void Exchange::open_interval() {
  ++interval_;
  for (const policy::Admission& admission : cache_.open_interval(policy::Seconds{now_})) {
    start_fetch(admission);
  }
}

void Exchange::start_fetch(const policy::Admission& admission, JobId asker) {
  if (admission.was_held) return;
  const auto file = static_cast<FileNumber>(admission.file);
  const JobId fetch = open_job(cache_node, file);
  files_[file].fetch = fetch;
  files_[file].asker = asker;
  resume(fetch);
  watch_for_stall(fetch);
}

/// Gives up an unfinished fetch, and with it the parts that were being served.
void Exchange::drop_fetch(FileNumber file) {
  const JobId fetch = files_[file].fetch;
  std::vector<FlowId> flows;
  for (const auto* ends : {&network_.downloads(cache_node), &network_.uploads(cache_node)}) {
    std::ranges::copy_if(*ends, std::back_inserter(flows),
                         [&](FlowId flow) { return jobs_[transfers_[flow].job].file == file; });
  }
  std::vector<NodeId> freed;
  for (const FlowId flow : flows) {
    const Transfer transfer = end_transfer(flow, false);
    std::erase_if(jobs_[transfer.job].contacts,
                  [&](Contact contact) { return contact.source == transfer.source; });
    freed.push_back(transfer.source);
  }
  close_job(fetch);
  cache_.remove(file);
  for (const NodeId source : freed) serve_waiting(source);
  if (model_.serve_while_fetching) send_waiters_elsewhere(file);
}

/// A file that has not earned its place is fetched only while someone waits for it.
void Exchange::drop_fetch_if_unwanted(FileNumber file) {
  if (files_[file].fetch == no_job || !cache_.status(file).value().provisional) return;
  if (std::ranges::none_of(files_[file].jobs, [this](JobId id) { return is_waiter(id); }))
    drop_fetch(file);
}

void Exchange::watch_for_stall(JobId fetch) {
  if (!model_.serve_while_fetching || jobs_[fetch].units.has_claims()) return;
  stall_checks_.emplace(now_ + model_.fetch_patience, Ticket{fetch, epochs_[fetch]});
}

void Exchange::check_for_stall(Ticket fetch) {
  if (fetch.epoch == epochs_[fetch.job] && stalled(fetch.job))
    send_waiters_elsewhere(jobs_[fetch.job].file);
}

/// The cache has a new part, and those who asked for the file hear of it.
void Exchange::push_cache(FileNumber file) {
  if (!cache_offers(file)) return;
  for (const JobId id : files_[file].jobs) {
    if (is_waiter(id)) join(id, {cache_node});
  }
}

void Exchange::send_waiters_elsewhere(FileNumber file) {
  for (const JobId id : files_[file].jobs) {
    if (is_waiter(id) && jobs_[id].units.has_unclaimed()) ask_index(id);
  }
}

bool Exchange::cache_offers(FileNumber file) const {
  if (files_[file].fetch != no_job) return model_.serve_while_fetching;
  return cache_.state(file) == policy::FileState::stored;
}

bool Exchange::stalled(JobId fetch) const {
  const Job& job = jobs_[fetch];
  return !job.units.has_claims() && now_ >= job.last_progress + model_.fetch_patience;
}

bool Exchange::is_waiter(JobId id) const {
  return jobs_[id].peer != cache_node && online(jobs_[id].peer);
}

}  // namespace paddock::sim
