#include "paddock/sim/consistency/sharing_network.hpp"

#include <algorithm>
#include <limits>

namespace paddock::sim {

using policy::RefreshMode;
using policy::ReplicaState;
using policy::Seconds;

SharingNetwork::SharingNetwork(const ConsistencyModel& model, FloodingOverlay overlay,
                               const std::vector<PeerIndex>& owners)
    : rules_(model.rules),
      push_ttl_(model.push_ttl),
      query_ttl_(model.query_ttl),
      overlay_(std::move(overlay)),
      held_(overlay_.size()),
      owned_(overlay_.size()) {
  for (const PeerIndex owner : owners) {
    owned_[owner].push_back(files_.size());
    files_.push_back({.owner = owner});
  }
}

void SharingNetwork::place_replica(Time now, std::size_t file, PeerIndex peer) {
  if (peer != files_[file].owner) store(now, file, peer, files_[file].version);
}

void SharingNetwork::update(Time now, std::size_t file) {
  File& updated = files_[file];
  if (!overlay_.is_online(updated.owner)) return;
  for (Replica& replica : updated.replicas) catch_up(replica, now);
  ++updated.version;
  if (!policy::uses_push(rules_.refresh.mode)) return;

  const Flood& flood = overlay_.flood(updated.owner, push_ttl_);
  counts_.invalidations += flood.messages;
  for (Replica& replica : updated.replicas) {
    if (!flood.reached[replica.peer] || !replica.status.on_push(updated.version)) continue;
    replica.schedule.on_push(Seconds(now));
    take_news(replica);
    reschedule(replica, now);
  }
}

void SharingNetwork::query(Time now, std::size_t file, PeerIndex asker,
                           std::optional<double> download) {
  File& wanted = files_[file];
  const Flood& flood = overlay_.flood(asker, query_ttl_);
  answers_.clear();
  if (wanted.owner != asker && flood.reached[wanted.owner]) answers_.push_back(nullptr);
  bool has_it = wanted.owner == asker;
  for (Replica& replica : wanted.replicas) {
    if (replica.peer == asker) {
      catch_up(replica, now);
      has_it = replica.status.state() == ReplicaState::valid;
    } else if (flood.reached[replica.peer] && answers_request(replica, now)) {
      answers_.push_back(&replica);
      if (replica.status.held() < wanted.version) ++counts_.stale_answers;
    }
  }
  ++counts_.queries;
  counts_.answers += answers_.size();
  if (answers_.empty()) return;
  ++counts_.answered_queries;
  if (!download || has_it) return;
  const auto chosen = static_cast<std::size_t>(*download * static_cast<double>(answers_.size()));
  this->download(now, file, asker, answers_[chosen]);
}

void SharingNetwork::leave(Time now, PeerIndex peer) {
  catch_up_around(peer, now);
  const std::vector<PeerIndex> neighbours = overlay_.leave(peer);
  for (const Holding holding : held_[peer]) reschedule(replica_at(holding), now);
  links_changed(now, neighbours);
}

void SharingNetwork::come_back(Time now, PeerIndex peer, Random& random) {
  catch_up_around(peer, now);
  overlay_.enter(peer);
  links_changed(now, overlay_.top_up(peer, random));
  const bool checks = rules_.refresh.mode != RefreshMode::push || rules_.push_checks_on_return;
  for (const Holding holding : held_[peer]) {
    Replica& replica = replica_at(holding);
    if (checks) replica.schedule.on_reconnect(Seconds(now));
    replica.schedule.set_connectivity(connectivity(peer));
    reschedule(replica, now);
  }
}

void SharingNetwork::repair(Time now, Random& random) {
  for (const PeerIndex peer : overlay_.online()) {
    std::vector<PeerIndex> changed = overlay_.top_up(peer, random);
    if (changed.empty()) continue;
    changed.push_back(peer);
    links_changed(now, changed);
  }
}

const SharingCounts& SharingNetwork::counts(Time now) {
  for (File& file : files_) {
    for (Replica& replica : file.replicas) catch_up(replica, now);
  }
  return counts_;
}

void SharingNetwork::store(Time now, std::size_t file, PeerIndex peer, policy::Version version) {
  std::vector<Replica>& replicas = files_[file].replicas;
  auto replica = std::ranges::find(replicas, peer, &Replica::peer);
  if (replica == replicas.end()) {
    held_[peer].push_back({file, replicas.size()});
    replica = replicas.insert(replica, {.peer = peer,
                                        .file = static_cast<std::uint32_t>(file),
                                        .schedule = {rules_.refresh, Seconds(now)}});
  }
  // A peer that has heard of a newer version than it got still knows that its copy is stale.
  replica->status.on_download(version);
  replica->schedule.on_download(Seconds(now));
  replica->schedule.set_connectivity(connectivity(peer));
  reschedule(*replica, now);
}

void SharingNetwork::download(Time now, std::size_t file, PeerIndex asker, Replica* source) {
  const policy::Version current = files_[file].version;
  const policy::Version version = source != nullptr ? source->status.held() : current;
  // The download is a request of its own.
  if (source != nullptr) answers_request(*source, now);
  ++counts_.downloads;
  if (version < current) ++counts_.stale_downloads;
  store(now, file, asker, version);
}

bool SharingNetwork::answers_request(Replica& replica, Time now) {
  catch_up(replica, now);
  const RefreshMode mode = rules_.refresh.mode;
  if (mode == RefreshMode::every_time || mode == RefreshMode::afca) {
    replica.schedule.on_request(Seconds(now));
    reschedule(replica, now);
    if (mode == RefreshMode::every_time || rules_.afca_waits) catch_up(replica, now);
  }
  const ReplicaState state = replica.status.state();
  return state == ReplicaState::valid ||
         (state == ReplicaState::possibly_stale && rules_.offer_possibly_stale);
}

void SharingNetwork::poll(Replica& replica) {
  const File& file = files_[replica.file];
  const Seconds now(replica.due);
  ++counts_.polls;
  if (!overlay_.is_online(file.owner)) {
    replica.status.on_failure();
    replica.schedule.on_failure(now);
  } else if (replica.status.on_check(file.version)) {
    replica.schedule.on_check(now, policy::CheckResult::changed);
    take_news(replica);
  } else {
    replica.schedule.on_check(now, policy::CheckResult::unchanged);
  }
  reschedule(replica, now.count());
}

void SharingNetwork::take_news(Replica& replica) {
  if (!rules_.refetch) return;
  replica.status.on_download(replica.status.newest());
  ++counts_.refetches;
}

void SharingNetwork::reschedule(Replica& replica, Time now) {
  const bool polls =
      overlay_.is_online(replica.peer) && replica.status.state() != ReplicaState::stale;
  const std::optional<Seconds> due = polls ? replica.schedule.next_check() : std::nullopt;
  replica.due = due ? std::max(now, due->count()) : std::numeric_limits<Time>::infinity();
}

/// Before the peer comes or goes: its own replicas, and those of the files that it owns.
void SharingNetwork::catch_up_around(PeerIndex peer, Time now) {
  for (const Holding holding : held_[peer]) catch_up(replica_at(holding), now);
  for (const std::size_t file : owned_[peer]) {
    for (Replica& replica : files_[file].replicas) catch_up(replica, now);
  }
}

void SharingNetwork::links_changed(Time now, std::span<const PeerIndex> peers) {
  if (rules_.refresh.mode != RefreshMode::hybrid) return;
  for (const PeerIndex peer : peers) {
    for (const Holding holding : held_[peer]) {
      Replica& replica = replica_at(holding);
      catch_up(replica, now);
      replica.schedule.set_connectivity(connectivity(peer));
      reschedule(replica, now);
    }
  }
}

double SharingNetwork::connectivity(PeerIndex peer) const {
  // The policy's term is (connectivity - 1) alpha, and the printed one is connectivity times alpha.
  return overlay_.connectivity(peer) + (rules_.literal_equation_4 ? 1 : 0);
}

}  // namespace paddock::sim
