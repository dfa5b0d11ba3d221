#include "paddock/policy/core/interval_strategy.hpp"

namespace paddock::policy {

void IntervalStrategy::insert(Slot slot, std::optional<double> saved_rank) {
  standing_[slot] = saved_rank ? Standing::restored : Standing::newcomer;
  if (saved_rank) {
    established_.push(slot, *saved_rank);
  } else {
    newcomers_.push(slot, merit(slot));
  }
}

void IntervalStrategy::erase(Slot slot) {
  (standing_[slot] == Standing::newcomer ? newcomers_ : established_).erase(slot);
  standing_[slot] = Standing::none;
}

Slot IntervalStrategy::evict() {
  Slot victim = established_.lowest_evictable(files());
  if (victim == no_slot) victim = newcomers_.lowest_evictable(files());
  erase(victim);
  return victim;
}

double IntervalStrategy::rank(Slot slot) const {
  return (standing_[slot] == Standing::newcomer ? newcomers_ : established_).key(slot);
}

void IntervalStrategy::on_request(Slot slot, const Request& /*request*/) { refresh_newcomer(slot); }

void IntervalStrategy::on_upload(Slot slot, ByteCount /*bytes*/) { refresh_newcomer(slot); }

void IntervalStrategy::refresh_newcomer(Slot slot) {
  if (standing_[slot] == Standing::newcomer) newcomers_.update(slot, merit(slot));
}

void IntervalStrategy::on_interval_end() {
  established_.rekey([this](Slot slot, double old_rank) {
    const double new_rank = next_rank(old_rank, merit(slot));
    if (standing_[slot] == Standing::established) return new_rank;
    // Clients take a while to come back after a restart, so a quiet first interval proves nothing.
    standing_[slot] = Standing::established;
    return std::max(old_rank, new_rank);
  });
  newcomers_.rekey([this](Slot slot, double first_rank) {
    standing_[slot] = Standing::established;
    established_.push(slot, first_rank);
    return first_rank;
  });
  newcomers_.clear();
}

bool IntervalStrategy::accepts(Slot candidate, ByteCount needed) const {
  if (needed == 0 || settings().admission == AdmissionRule::always) return true;
  const std::uint32_t requests = files().current(candidate).requests;
  ByteCount freed = 0;
  established_.visit_evictable(files(), [&](Slot victim) {
    if (requests <= files().current(victim).requests) return false;
    freed += files()[victim].size;
    return freed < needed;
  });
  return freed >= needed;
}

double IntervalStrategy::interest(Slot slot) const { return files().current(slot).requests; }

}  // namespace paddock::policy
