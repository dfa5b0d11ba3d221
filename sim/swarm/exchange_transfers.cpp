#include <algorithm>

#include "paddock/sim/swarm/exchange.hpp"

namespace paddock::sim {

/// Joins the waiting list of each source that the job is not in touch with yet.
void Exchange::join(JobId id, const std::vector<NodeId>& sources) {
  Job& job = jobs_[id];
  std::erase_if(job.contacts, [this](Contact contact) {
    return contact.session != peers_[contact.source].session;
  });
  known_in_call_[job.peer] = ++join_calls_;
  for (const Contact contact : job.contacts) known_in_call_[contact.source] = join_calls_;

  for (const NodeId source : sources) {
    if (known_in_call_[source] == join_calls_) continue;
    // A client keeps no more sources than one answer holds, but always takes the cache.
    if (job.contacts.size() >= model_.max_sources && source != cache_node) continue;
    Peer& peer = peers_[source];
    if (network_.uploads(source).size() >= peer.upload_slots) {
      peer.waiting.push_back({id, epochs_[id]});
    } else if (!start_transfer(source, id)) {
      continue;
    }
    job.contacts.push_back({source, peer.session});
  }
}

/// Moves waiting jobs to the upload list. One that has nothing to get here loses its place.
void Exchange::serve_waiting(NodeId source) {
  Peer& peer = peers_[source];
  while (!peer.waiting.empty() && network_.uploads(source).size() < peer.upload_slots) {
    const Ticket ticket = peer.waiting.front();
    peer.waiting.pop_front();
    if (ticket.epoch != epochs_[ticket.job] || start_transfer(source, ticket.job)) continue;
    std::erase_if(jobs_[ticket.job].contacts,
                  [&](Contact contact) { return contact.source == source; });
  }
}

bool Exchange::start_transfer(NodeId source, JobId id) {
  Job& job = jobs_[id];
  if (!job.units.has_unclaimed()) return false;
  const Holding* held = holding(source, job.file);
  if (source == cache_node ? !cache_offers(job.file) : held == nullptr) return false;
  const JobId partial = held != nullptr ? held->job : files_[job.file].fetch;
  const auto unit = job.units.claim(partial != no_job ? &jobs_[partial].units : nullptr);
  if (!unit) return false;

  const FlowId flow = network_.start(source, job.peer, job.units.left(*unit), now_);
  if (flow >= transfers_.size()) transfers_.resize(flow + 1);
  transfers_[flow] = {source, id, *unit};
  if (source == cache_node && files_[job.file].cache_uploads++ == 0)
    cache_.set_busy(job.file, true);
  return true;
}

Exchange::Transfer Exchange::end_transfer(FlowId flow, bool whole) {
  const Transfer transfer = transfers_[flow];
  Job& job = jobs_[transfer.job];
  const double unsent = network_.stop(flow, now_);
  // Rounding must neither leave a crumb of a whole unit, nor finish one that broke off.
  const double left = whole ? 0 : std::min(std::max(unsent, 1.0), job.units.left(transfer.unit));
  const double sent = job.units.left(transfer.unit) - left;
  job.units.release(transfer.unit, left);
  job.last_progress = now_;
  count_upload(transfer.source, transfer.job, sent);
  if (job.peer == cache_node) watch_for_stall(transfer.job);
  if (transfer.source == cache_node) {
    cache_.uploaded(job.file, static_cast<ByteCount>(sent));
    if (--files_[job.file].cache_uploads == 0) cache_.set_busy(job.file, false);
  }
  return transfer;
}

void Exchange::unit_received(FlowId flow) {
  const Job& job = jobs_[transfers_[flow].job];
  const std::size_t parts_before = job.units.whole_parts();
  const Transfer transfer = end_transfer(flow, true);
  // The index lists the cache by its own rules.
  if (job.peer != cache_node && job.units.whole_parts() > 0) index_.list(job.file, job.peer);
  const bool done = job.units.complete();
  if (!done) peers_[transfer.source].waiting.push_back({transfer.job, epochs_[transfer.job]});
  if (done) {
    complete(transfer.job);
  } else if (job.peer == cache_node && job.units.whole_parts() > parts_before) {
    push_cache(job.file);
  }
  serve_waiting(transfer.source);
}

void Exchange::count_upload(NodeId source, JobId id, double bytes) {
  const Job& job = jobs_[id];
  const auto add_to = [&](UploadTotals& uploads) {
    if (source == cache_node && files_[job.file].asker == id) {
      uploads.read_through += bytes;
      uploads.fill -= bytes;
    } else if (source == cache_node) {
      uploads.cache += bytes;
    } else {
      (peers_[source].access == AccessType::gprs ? uploads.mobile : uploads.internet) += bytes;
    }
    if (job.peer == cache_node) uploads.fill += bytes;
  };
  add_to(outcome_.all.uploads);
  if (job.file != tracked_file) return;
  add_to(outcome_.tracked.uploads);
  auto& hours = outcome_.tracked_by_hour;
  add_to(hours[std::min(static_cast<std::size_t>(now_ / hour), hours.size() - 1)]);
}

}  // namespace paddock::sim
