#include "paddock/policy/cache.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "paddock/policy/core/slot_index.hpp"
#include "paddock/policy/core/slot_queue.hpp"
#include "paddock/policy/core/space_usage.hpp"
#include "paddock/policy/core/strategy.hpp"

namespace paddock::policy {
namespace {

Settings checked(Settings settings) {
  if (!(settings.interval.count() > 0)) throw std::invalid_argument("interval must be above 0");
  if (!(settings.alpha >= 0 && std::isfinite(settings.alpha))) {
    throw std::invalid_argument("alpha must be 0 or more");
  }
  if (!(settings.beta >= 0 && std::isfinite(settings.beta))) {
    throw std::invalid_argument("beta must be 0 or more");
  }
  if (!(settings.read_through_share >= 0 && settings.read_through_share <= 1)) {
    throw std::invalid_argument("read_through_share must be from 0 to 1");
  }
  settings.admission = settings.admission.value_or(default_admission(settings.strategy));
  return settings;
}

// A sweep visits every file, so it waits for enough requests, or else this many intervals.
constexpr std::uint32_t intervals_between_idle_sweeps = 16;

}  // namespace

struct Cache::Parts {
  explicit Parts(const Settings& wanted)
      : settings(checked(wanted)), strategy(make_strategy({settings, files})) {}

  Settings settings;
  FileTable files;
  std::unique_ptr<Strategy> strategy;
  SlotIndex slots{files};
  /// The files whose Q passed the threshold in this interval.
  std::vector<FileId> above_threshold;
  SpaceUsage room{settings};
  /// From the least recently used.
  SlotQueue idle_provisional;
  ByteCount read_through_in_interval = 0;
  std::size_t requests_since_sweep = 0;
  std::uint32_t intervals_since_sweep = 0;

  [[nodiscard]] bool by_threshold() const { return settings.admission == AdmissionRule::threshold; }

  [[nodiscard]] Slot find(FileId file) const { return slots.find(file); }

  [[nodiscard]] Slot find_held(FileId file) const {
    const Slot slot = find(file);
    return slot != no_slot && files[slot].state != FileState::uncached ? slot : no_slot;
  }

  Slot track(FileId file) {
    Slot slot = find(file);
    if (slot == no_slot) {
      slot = files.add(file);
      slots.insert(slot);
    }
    return slot;
  }

  void forget(Slot slot) {
    strategy->on_forget(slot);
    slots.erase(slot);
    files.release(slot);
  }

  [[nodiscard]] double recent_requests(Slot slot) const {
    return static_cast<double>(files.current(slot).requests) + files.previous(slot).requests;
  }

  /// Forgets the uncached files that no longer matter, and the least requested beyond `keep`.
  void sweep(std::size_t keep) {
    std::vector<std::pair<double, Slot>> kept;
    for (Slot slot = 0; slot < files.end(); ++slot) {
      if (!files[slot].in_use || files[slot].state != FileState::uncached) continue;
      const double interest = std::max(recent_requests(slot), strategy->interest(slot));
      if (interest > 0) {
        kept.emplace_back(-interest, slot);
      } else {
        forget(slot);
      }
    }
    if (kept.size() > keep) {
      std::ranges::nth_element(kept, kept.begin() + static_cast<std::ptrdiff_t>(keep));
      for (std::size_t i = keep; i < kept.size(); ++i) forget(kept[i].second);
      std::erase_if(above_threshold, [this](FileId file) { return find(file) == no_slot; });
    }
    requests_since_sweep = 0;
    intervals_since_sweep = 0;
  }

  void bound_memory() {
    const std::size_t limit = settings.max_uncached_files;
    if (files.size() - room.held_count() >= std::max<std::size_t>(limit, 1)) sweep(limit / 2);
  }

  /// Applies a change to a file, and keeps the orders of victims and the totals in step.
  template <typename Change>
  void change(Slot slot, Change apply, std::optional<double> saved_rank = {}) {
    FileRecord& record = files[slot];
    const bool was_ranked = record.ranked();
    const bool was_idle = record.idle_provisional();
    room.subtract(record);
    apply(record);
    room.add(record);
    if (was_ranked && !record.ranked()) strategy->erase(slot);
    if (!was_ranked && record.ranked()) strategy->insert(slot, saved_rank);
    if (was_idle && !record.idle_provisional()) idle_provisional.erase(slot);
    if (!was_idle && record.idle_provisional()) idle_provisional.push(slot);
  }

  static void clear(FileRecord& record) {
    record.state = FileState::uncached;
    record.busy = false;
    record.pinned = false;
    record.provisional = false;
  }

  /// Lets go of a file that has left its order already. Gives its size.
  ByteCount drop(Slot victim, std::vector<FileId>& victims) {
    FileRecord& record = files[victim];
    const ByteCount size = record.size;
    victims.push_back(record.id);
    room.subtract(record);
    clear(record);
    if (!by_threshold() && strategy->interest(victim) == 0) forget(victim);
    return size;
  }

  void evict_regular(ByteCount needed, std::vector<FileId>& victims) {
    if (needed == 0) return;
    for (ByteCount freed = 0; freed < needed;) freed += drop(strategy->evict(), victims);
    if (const Slot next = strategy->likely_victim(); next != no_slot)
      slots.prefetch(files[next].id);
  }

  /// Stops short if the idle ones run out.
  void evict_provisional(ByteCount needed, std::vector<FileId>& victims, Slot spared = no_slot) {
    Slot next = idle_provisional.oldest();
    for (ByteCount freed = 0; freed < needed && next != no_slot;) {
      const Slot victim = std::exchange(next, idle_provisional.newer(next));
      if (victim == spared) continue;
      idle_provisional.erase(victim);
      freed += drop(victim, victims);
    }
  }

  /// Evicts, provisional files first, until `size` more fit or nothing more can go.
  void make_room(ByteCount size, std::vector<FileId>& victims, Slot spared = no_slot) {
    evict_provisional(room.excess_with(size), victims, spared);
    evict_regular(std::min(room.excess_with(size), room.evictable()), victims);
  }

  /// Makes an uncached or provisional file a regular one.
  Admission admit(Slot slot, ByteCount for_share, Reason reason) {
    const bool was_held = files[slot].provisional;
    Admission admission{files[slot].id, files[slot].size, reason, {}, was_held};
    evict_regular(for_share, admission.victims);
    make_room(was_held ? 0 : admission.size, admission.victims, slot);
    change(slot, [&](FileRecord& record) {
      if (!was_held) record.state = FileState::fetching;
      record.provisional = false;
    });
    return admission;
  }

  std::optional<Admission> try_candidate(Slot slot) {
    const FileRecord& record = files[slot];
    if (!record.outsider() || (!record.fetchable && record.state != FileState::stored)) return {};
    if (by_threshold() && files.previous(slot).requests <= settings.threshold) return {};
    const auto displaced = room.to_admit(record);
    if (!displaced || !strategy->accepts(slot, displaced->in_all)) return {};
    return admit(slot, displaced->for_share,
                 by_threshold() ? Reason::above_threshold : strategy->reason());
  }

  std::optional<Admission> try_on_trial(Slot slot) {
    const ByteCount needed = room.to_keep_share_free(files[slot].size);
    if (room.excess_with(0) > 0 || !strategy->keeps_on_trial(slot, needed)) return {};
    return admit(slot, needed, strategy->reason());
  }

  /// A last chance for the provisional files that another interval like the last would push out.
  void try_leavers(std::vector<Admission>& admissions) {
    std::vector<Slot> leavers;
    ByteCount due = room.pushed_out_by(std::exchange(read_through_in_interval, 0));
    for (Slot slot = idle_provisional.oldest(); slot != no_slot && due > 0;
         slot = idle_provisional.newer(slot)) {
      leavers.push_back(slot);
      due -= std::min(due, files[slot].size);
    }
    for (const Slot slot : leavers) {
      if (!files[slot].provisional) continue;
      auto admission = try_candidate(slot);
      if (!admission) admission = try_on_trial(slot);
      if (admission) admissions.push_back(std::move(*admission));
    }
  }

  [[nodiscard]] FileStatus status(Slot slot) const {
    const FileRecord& record = files[slot];
    return {.file = record.id,
            .size = record.size,
            .state = record.state,
            .busy = record.busy,
            .pinned = record.pinned,
            .requests = files.current(slot).requests,
            .previous_requests = files.previous(slot).requests,
            .uploaded = files.current(slot).uploaded,
            .previous_uploaded = files.previous(slot).uploaded,
            .rank = record.ranked() ? strategy->rank(slot) : 0,
            .provisional = record.provisional};
  }
};

Cache::Cache(const Settings& settings) : parts_(std::make_unique<Parts>(settings)) {}
Cache::Cache(Cache&& other) noexcept = default;
Cache& Cache::operator=(Cache&& other) noexcept = default;
Cache::~Cache() = default;

std::optional<Admission> Cache::request(const Request& request) {
  Parts& parts = *parts_;
  parts.bound_memory();
  ++parts.requests_since_sweep;

  const Slot slot = parts.track(request.file);
  FileRecord& record = parts.files[slot];
  if (record.state == FileState::uncached) record.size = request.size;
  record.fetchable = request.fetchable;
  if (parts.files.measure(slot).requests++ == parts.settings.threshold && parts.by_threshold()) {
    parts.above_threshold.push_back(request.file);
  }
  if (record.idle_provisional()) parts.idle_provisional.move_to_newest(slot);
  parts.strategy->on_request(slot, request);
  return parts.try_candidate(slot);
}

std::optional<Admission> Cache::read_through(FileId file, ByteCount size) {
  Parts& parts = *parts_;
  const auto needed = parts.room.to_read_through(size);
  if (!needed || state(file) != FileState::uncached) return {};
  parts.bound_memory();
  Admission admission{file, size, Reason::read_through};
  parts.read_through_in_interval += size;
  parts.evict_provisional(*needed, admission.victims);
  parts.change(parts.track(file), [&](FileRecord& record) {
    record.size = size;
    record.state = FileState::fetching;
    record.provisional = true;
  });
  return admission;
}

std::vector<Admission> Cache::open_interval(Seconds /*time*/) {
  Parts& parts = *parts_;
  parts.strategy->on_interval_end();
  parts.files.next_interval();

  // A file evicted during this opening must not come straight back, so the list is fixed first.
  std::vector<std::pair<Slot, FileState>> candidates;
  for (const FileId file : parts.above_threshold) {
    const Slot slot = parts.find(file);
    if (slot != no_slot && parts.files[slot].outsider())
      candidates.emplace_back(slot, parts.files[slot].state);
  }
  parts.above_threshold.clear();
  std::ranges::stable_sort(candidates, std::greater{}, [&](const auto& candidate) {
    return parts.files.previous(candidate.first).requests;
  });
  std::vector<Admission> admissions;
  for (const auto& [slot, listed_state] : candidates) {
    if (parts.files[slot].state != listed_state) continue;
    if (auto admission = parts.try_candidate(slot)) admissions.push_back(std::move(*admission));
  }
  if (!parts.by_threshold()) parts.try_leavers(admissions);

  const bool due = ++parts.intervals_since_sweep >= intervals_between_idle_sweeps ||
                   parts.requests_since_sweep >= 2 * parts.files.size();
  if (due && uncached_count() > 0) parts.sweep(parts.settings.max_uncached_files);
  return admissions;
}

void Cache::fetch_completed(FileId file, ByteCount sent_size) {
  const Slot slot = parts_->find_held(file);
  if (slot == no_slot) return;
  parts_->change(slot, [&](FileRecord& record) {
    record.state = FileState::stored;
    record.sent_size = sent_size > 0 ? sent_size : record.size;
  });
}

void Cache::remove(FileId file) {
  set_fetchable(file, false);
  const Slot slot = parts_->find_held(file);
  if (slot == no_slot) return;
  parts_->change(slot, Parts::clear);
}

void Cache::uploaded(FileId file, ByteCount bytes) {
  const Slot slot = parts_->find_held(file);
  if (slot == no_slot) return;
  parts_->files.measure(slot).uploaded += bytes;
  parts_->strategy->on_upload(slot, bytes);
}

void Cache::set_fetchable(FileId file, bool fetchable) {
  const Slot slot = parts_->find(file);
  if (slot != no_slot) parts_->files[slot].fetchable = fetchable;
}

void Cache::set_busy(FileId file, bool busy) {
  const Slot slot = parts_->find_held(file);
  if (slot != no_slot) parts_->change(slot, [&](FileRecord& record) { record.busy = busy; });
}

PinResult Cache::pin(FileId file, ByteCount size) {
  PinResult result{.pinned = true};
  Slot slot = parts_->find_held(file);
  if (slot == no_slot) {
    if (!parts_->room.can_fit(size)) return {};
    slot = parts_->track(file);
    parts_->files[slot].size = size;
    result.admission = parts_->admit(slot, 0, Reason::pinned);
  }
  parts_->change(slot, [](FileRecord& record) {
    record.pinned = true;
    record.provisional = false;
  });
  return result;
}

void Cache::unpin(FileId file) {
  const Slot slot = parts_->find_held(file);
  if (slot != no_slot) parts_->change(slot, [](FileRecord& record) { record.pinned = false; });
}

std::vector<FileId> Cache::set_capacity(ByteCount capacity) {
  parts_->settings.capacity = capacity;
  return trim();
}

std::vector<FileId> Cache::trim() {
  std::vector<FileId> victims;
  parts_->make_room(0, victims);
  return victims;
}

std::vector<FileId> Cache::restore(std::vector<SavedFile> files) {
  for (SavedFile& saved : files) {
    if (!std::isfinite(saved.rank) || saved.rank < 0) saved.rank = 0;
  }
  std::ranges::stable_sort(files, {}, &SavedFile::rank);
  for (const SavedFile& saved : files) {
    const Slot slot = parts_->track(saved.file);
    if (parts_->files[slot].state != FileState::uncached) continue;
    const auto store = [&](FileRecord& record) {
      record.state = FileState::stored;
      record.size = saved.size;
      record.pinned = saved.pinned;
      record.provisional = saved.provisional && !saved.pinned;
      record.sent_size = saved.sent_size > 0 ? saved.sent_size : saved.size;
    };
    parts_->change(slot, store, saved.rank);
  }
  return trim();
}

void Cache::prefetch(FileId soon, FileId later) const {
  parts_->slots.prefetch(later);
  const Slot slot = parts_->slots.guess(soon);
  if (slot == no_slot) return;
  __builtin_prefetch(&parts_->files[slot]);
  parts_->strategy->prefetch(slot);
}

FileState Cache::state(FileId file) const {
  const Slot slot = parts_->find(file);
  return slot == no_slot ? FileState::uncached : parts_->files[slot].state;
}

std::optional<FileStatus> Cache::status(FileId file) const {
  const Slot slot = parts_->find(file);
  if (slot == no_slot) return {};
  return parts_->status(slot);
}

std::vector<FileStatus> Cache::held_files() const {
  std::vector<FileStatus> held;
  held.reserve(held_count());
  for (Slot slot = 0; slot < parts_->files.end(); ++slot) {
    if (parts_->files[slot].state != FileState::uncached) held.push_back(parts_->status(slot));
  }
  return held;
}

std::vector<FileStatus> Cache::most_requested(std::size_t limit) const {
  std::vector<std::pair<double, Slot>> order;
  for (Slot slot = 0; slot < parts_->files.end(); ++slot) {
    const double requests = parts_->files[slot].in_use ? parts_->recent_requests(slot) : 0;
    if (requests > 0) order.emplace_back(-requests, slot);
  }
  std::vector<FileStatus> top(std::min(limit, order.size()));
  std::ranges::partial_sort(order, order.begin() + std::ssize(top));
  for (std::size_t i = 0; i < top.size(); ++i) top[i] = parts_->status(order[i].second);
  return top;
}

ByteCount Cache::used() const { return parts_->room.used(); }
ByteCount Cache::provisional_bytes() const { return parts_->room.provisional(); }
std::size_t Cache::held_count() const { return parts_->room.held_count(); }
std::size_t Cache::uncached_count() const { return parts_->files.size() - held_count(); }
const Settings& Cache::settings() const { return parts_->settings; }

std::string_view to_string(Reason reason) {
  switch (reason) {
    case Reason::requested: return "requested";
    case Reason::above_threshold: return "above_threshold";
    case Reason::expected_gain: return "expected_gain";
    case Reason::pinned: return "pinned";
    case Reason::read_through: return "read_through";
  }
  return {};
}

}  // namespace paddock::policy
