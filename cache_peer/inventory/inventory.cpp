#include "paddock/cache_peer/inventory/inventory.hpp"

#include <absl/hash/hash.h>

namespace paddock::cache_peer {
namespace {

/// The hash is seeded anew in each process, so nobody can aim two files at one id.
policy::FileId id_of(const FileKey& file) { return absl::Hash<FileKey>()(file); }

policy::Seconds policy_time(TimePoint now) { return now.time_since_epoch(); }

}  // namespace

Inventory::Inventory(const policy::Settings& settings, protocol::Duration retry_delay,
                     Orders& orders)
    : policy_(settings), retry_delay_(retry_delay), orders_(orders) {}

void Inventory::restore(std::vector<Saved> files, std::map<FileKey, std::string> pins) {
  pins_ = std::move(pins);
  std::vector<policy::SavedFile> ranked;
  for (Saved& saved : files) {
    ranked.push_back({.file = id_of(saved.file.key),
                      .size = saved.file.key.size,
                      .rank = saved.rank,
                      .pinned = is_pinned(saved.file.key),
                      .provisional = saved.is_provisional});
    hold(std::move(saved.file));
  }
  for (const policy::FileId victim : policy_.restore(std::move(ranked))) {
    discard(victim, RemovalReason::over_capacity);
  }
  fit_pins();
}

bool Inventory::resume(const SharedFile& file, bool is_provisional) {
  if (reserve(file, is_provisional)) return true;
  drop(file, RemovalReason::over_capacity);
  return false;
}

bool Inventory::reserve(const SharedFile& file, bool is_provisional) {
  if (is_provisional && !is_pinned(file.key)) {
    const auto admission = policy_.read_through(id_of(file.key), file.key.size);
    if (!admission) return false;
    for (const policy::FileId victim : admission->victims) discard(victim, RemovalReason::replaced);
    hold(file);
    return true;
  }
  if (policy_.used() + file.key.size > policy_.settings().capacity) return false;
  // Pinning is the policy's way to admit a file without demand.
  policy_.pin(id_of(file.key), file.key.size);
  if (!is_pinned(file.key)) policy_.unpin(id_of(file.key));
  hold(file);
  return true;
}

void Inventory::on_demand(const runtime::Demand& demand, TimePoint now) {
  is_shared_out_ = demand.is_shared_out;
  // An index that has just started counts from anywhere. Its empty past must not age our ranks.
  if (std::exchange(is_new_link_, false) && interval_ && demand.files.empty() &&
      interval_ != demand.interval && interval_ != demand.interval + 1) {
    interval_ = demand.interval + 1;
    for (auto& [id, file] : known_) file.requests = file.repeats = 0;
  }
  // A new link starts with the previous interval, which a cache that stayed up has closed already.
  if (interval_ == demand.interval + 1) return;
  if (interval_ && interval_ != demand.interval) open_interval(now);
  interval_ = demand.interval;
  for (const runtime::FileDemand& file : demand.files) {
    if (file.file.has_valid_size()) count(file, now);
  }
}

void Inventory::open_interval(TimePoint now) {
  for (auto& [id, file] : known_) {
    file.requests = file.repeats = 0;
    if (file.failures > 0) policy_.set_fetchable(id, file.sources > 0 && now >= file.retry_at);
  }
  for (const policy::Admission& admission : policy_.open_interval(policy_time(now))) {
    carry_out(admission);
  }
  absl::erase_if(known_, [&](const auto& entry) {
    return now >= entry.second.retry_at && !policy_.status(entry.first);
  });
}

void Inventory::count(const runtime::FileDemand& demand, TimePoint now) {
  const policy::FileId id = id_of(demand.file);
  Known& file = known(demand.file);
  if (!demand.name.empty()) file.name = demand.name;
  // A new source deserves a new try.
  if (std::exchange(file.sources, demand.sources) < demand.sources) file.retry_at = {};
  // Without a source, a fetch would evict good files for nothing.
  const bool fetchable = demand.sources > 0 && now >= file.retry_at;
  const std::uint32_t requests = demand.requests - std::min(demand.requests, file.requests);
  const std::uint32_t repeats = demand.repeats - std::min(demand.repeats, file.repeats);
  file.requests += requests;
  file.repeats += repeats;

  policy_.set_fetchable(id, fetchable);
  for (std::uint32_t i = 0; i < requests; ++i) {
    const auto admission =
        policy_.request({id, demand.file.size, policy_time(now), fetchable, i < repeats});
    if (admission) carry_out(*admission);
  }
}

void Inventory::carry_out(const policy::Admission& admission) {
  for (const policy::FileId victim : admission.victims) discard(victim, RemovalReason::replaced);
  Known& wanted = known_.at(admission.file);
  wanted.reason = admission.reason;
  if (admission.reason != policy::Reason::read_through) abandon_other_sizes(wanted.file);
  if (admission.was_held) return orders_.promote(held_.at(wanted.file), admission.reason);
  const SharedFile file{.key = wanted.file,
                        .name = wanted.name.empty() ? wanted.file.hash.hex() : wanted.name,
                        .complete = false};
  hold(file);
  orders_.fetch(file, admission.reason);
}

void Inventory::on_hashset(const FileKey& file, const protocol::Hashset& hashset) {
  held_.at(file).hashset = hashset;
}

void Inventory::on_part_verified(const FileKey& file, protocol::PartIndex part) {
  std::vector<bool>& verified = held_.at(file).verified;
  verified.resize(file.part_count());
  verified.at(to_index(part)) = true;
}

void Inventory::on_fetched(SharedFile file) {
  known(file.key).failures = 0;
  // IMU's V / s is the number of copies sent. Both count the file's own bytes here, which gives
  // that number whether or not a downloader takes them packed.
  policy_.fetch_completed(id_of(file.key));
  file.verified = {};
  hold(std::move(file));
}

void Inventory::on_uploaded(const FileKey& file, std::uint64_t bytes) {
  if (is_shared_out_) {
    // Its requests go to other caches. Credit for serving it would keep a spare copy for ever.
    const auto status = policy_.status(id_of(file));
    if (status && status->requests == 0 && status->previous_requests == 0) return;
  }
  policy_.uploaded(id_of(file), bytes);
}

void Inventory::on_use_changed(const FileKey& file, bool in_use) {
  if (in_use) {
    in_use_.insert(file);
  } else {
    in_use_.erase(file);
  }
  update_busy(file);
}

void Inventory::set_awaited(std::set<FileKey> files) {
  for (const FileKey& file : std::exchange(awaited_, std::move(files))) {
    if (!awaited_.contains(file)) update_busy(file);
  }
  for (const FileKey& file : awaited_) update_busy(file);
}

void Inventory::update_busy(const FileKey& file) {
  policy_.set_busy(id_of(file), in_use_.contains(file) || awaited_.contains(file));
}

Inventory::ReadThrough Inventory::read_through(const FileKey& file, const std::string& name,
                                               TimePoint now) {
  const auto before = known_.find(id_of(file));
  if (before != known_.end() && now < before->second.retry_at) return ReadThrough::failed_lately;
  // Some clients ask by the hash alone, so one request for a false size must not confuse them.
  if (find({file.hash, 0}) != nullptr) return ReadThrough::other_size;
  const auto admission = policy_.read_through(id_of(file), file.size);
  if (!admission) return ReadThrough::no_room;
  if (Known& wanted = known(file); !name.empty()) wanted.name = name;
  carry_out(*admission);
  // A small file can be whole before the next set_awaited().
  awaited_.insert(file);
  update_busy(file);
  return ReadThrough::started;
}

bool Inventory::is_provisional(const FileKey& file) const {
  const auto status = policy_.status(id_of(file));
  return status && status->provisional;
}

void Inventory::abandon_other_sizes(const FileKey& file) {
  for (auto next = held_.lower_bound({file.hash, 0});
       next != held_.end() && next->first.hash == file.hash;) {
    const FileKey other = (next++)->first;
    if (other != file && is_provisional(other)) abandon(other);
  }
}

void Inventory::abandon(const FileKey& file) {
  policy_.remove(id_of(file));
  discard(id_of(file), RemovalReason::abandoned);
}

void Inventory::give_up(const FileKey& file, RemovalReason why, TimePoint now) {
  const auto held = held_.find(file);
  if (held == held_.end()) return;
  // A stored file that broke is as worth fetching as it was before.
  if (!held->second.complete) {
    constexpr int most_doublings = 6;
    Known& failed = known(file);
    failed.retry_at = now + retry_delay_ * (1 << std::min(failed.failures++, most_doublings));
  }
  policy_.remove(id_of(file));
  discard(id_of(file), why);
}

bool Inventory::pin(const FileKey& file, std::string name) {
  if (!try_pin(file, name)) return false;
  pins_[file] = std::move(name);
  return true;
}

bool Inventory::pin_when_room(const FileKey& file, const std::string& name) {
  pins_[file] = name;
  return try_pin(file, name);
}

bool Inventory::try_pin(const FileKey& file, const std::string& name) {
  const bool was_provisional = is_provisional(file);
  const policy::PinResult result = policy_.pin(id_of(file), file.size);
  if (was_provisional)
    carry_out({.file = id_of(file), .reason = policy::Reason::pinned, .was_held = true});
  if (result.admission) {
    known(file).name = name;
    carry_out(*result.admission);
  }
  return result.pinned;
}

bool Inventory::unpin(const protocol::FileHash& hash) {
  const auto first = pins_.lower_bound({hash, 0});
  const auto last = pins_.upper_bound({hash, UINT64_MAX});
  const bool was_pinned = first != last;
  for (auto at = first; at != last; ++at) {
    if (!kept_.contains(at->first)) policy_.unpin(id_of(at->first));
  }
  pins_.erase(first, last);
  return was_pinned;
}

void Inventory::keep(const FileKey& file) {
  kept_.insert(file);
  if (held_.contains(file)) try_pin(file, {});
}

void Inventory::release(const FileKey& file) {
  kept_.erase(file);
  if (!is_pinned(file)) policy_.unpin(id_of(file));
}

void Inventory::evict(const protocol::FileHash& hash) {
  unpin(hash);
  while (const SharedFile* file = find({hash, 0})) {
    const policy::FileId id = id_of(file->key);
    known_.at(id).sources = 0;
    policy_.remove(id);
    discard(id, RemovalReason::blocked);
  }
}

/// The capacity outranks pins. Those beyond it stay on the list, and wait for room.
void Inventory::fit_pins() {
  std::uint64_t room = policy_.settings().capacity;
  std::vector<FileKey> pinned(kept_.begin(), kept_.end());
  for (const auto& [file, name] : pins_) {
    if (!kept_.contains(file)) pinned.push_back(file);
  }
  for (const FileKey& file : pinned) {
    if (!held_.contains(file)) continue;
    if (file.size <= room) {
      room -= file.size;
    } else if (!is_in_use(file)) {
      policy_.remove(id_of(file));
      discard(id_of(file), RemovalReason::over_capacity);
    }
  }
}

void Inventory::set_capacity(std::uint64_t capacity) {
  // Unfinished files go first, unless somebody is being served from them.
  for (const policy::FileStatus& file : policy_.held_files()) {
    if (policy_.used() <= capacity) break;
    if (file.state != policy::FileState::fetching || file.busy) continue;
    policy_.remove(file.file);
    discard(file.file, RemovalReason::over_capacity);
  }
  for (const policy::FileId victim : policy_.set_capacity(capacity)) {
    discard(victim, RemovalReason::over_capacity);
  }
  fit_pins();
}

void Inventory::tidy(TimePoint now) {
  absent_.release();
  if (policy_.used() > policy_.settings().capacity) {
    for (const policy::FileId victim : policy_.trim())
      discard(victim, RemovalReason::over_capacity);
    fit_pins();
  }
  for (const auto& [file, name] : pins_) {
    if (held_.contains(file) || now < known(file).retry_at) continue;
    if (!try_pin(file, name)) known(file).retry_at = now + retry_delay_;
  }
}

const SharedFile* Inventory::find(const FileKey& file) const {
  // A file's list of part hashes is a tiny file with the same hash, so the largest is the real one.
  const SharedFile* best = nullptr;
  for (auto at = held_.lower_bound(file); at != held_.end() && at->first.hash == file.hash; ++at) {
    if (file.size != 0) return at->first == file ? &at->second : nullptr;
    if (best == nullptr || at->second.complete || !best->complete) best = &at->second;
  }
  return best;
}

const SharedFile* Inventory::find_or_absent(const FileKey& file) {
  const SharedFile* held = find(file);
  return held != nullptr ? held : absent_.find(file);
}

std::vector<Inventory::Holding> Inventory::holdings() const {
  std::vector<Holding> holdings;
  for (const auto& [key, file] : held_) {
    holdings.push_back({&file, policy_.status(id_of(key)).value(), known_.at(id_of(key)).reason});
  }
  return holdings;
}

void Inventory::hold(SharedFile file) {
  known(file.key);
  if (file.complete) ++stored_count_;
  file.unfinished = protocol::Unfinished::fetching;
  const FileKey key = file.key;
  held_.insert_or_assign(key, std::move(file));
}

void Inventory::discard(policy::FileId id, RemovalReason why) {
  const SharedFile file = std::move(held_.extract(known_.at(id).file).mapped());
  if (file.complete) --stored_count_;
  drop(file, why);
}

void Inventory::drop(const SharedFile& file, RemovalReason why) {
  absent_.note_drop(file.key, why == RemovalReason::blocked);
  orders_.discard(file, why);
}

Inventory::Known& Inventory::known(const FileKey& file) {
  return known_.try_emplace(id_of(file), Known{file}).first->second;
}

}  // namespace paddock::cache_peer
