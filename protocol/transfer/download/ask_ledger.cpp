#include "paddock/protocol/transfer/download/ask_ledger.hpp"

#include <algorithm>

namespace paddock::protocol {
namespace {

/// Where the user's score is, or belongs.
auto place_of(auto& scores, const UserHash& user) {
  return std::ranges::lower_bound(scores, user, {}, [](const auto& score) { return score.user; });
}

}  // namespace

bool AskLedger::may_ask(const UserHash& user, TimePoint now) const {
  constexpr int banning_score = 10;
  return points_after_asking(user, now) < banning_score;
}

int AskLedger::record(const UserHash& user, TimePoint now) {
  const int points = points_after_asking(user, now);
  restore(user, points, now);
  return points;
}

void AskLedger::restore(const UserHash& user, int points, TimePoint asked_at) {
  auto place = place_of(scores_, user);
  if (place == scores_.end() || place->user != user) place = scores_.emplace(place);
  *place = {user, points, asked_at};
}

void AskLedger::forget_old(TimePoint now) {
  std::erase_if(scores_, [&](const Score& score) { return now - score.asked_at > memory; });
}

int AskLedger::points_after_asking(const UserHash& user, TimePoint now) const {
  const auto found = place_of(scores_, user);
  if (found == scores_.end() || found->user != user) return 0;
  if (std::ranges::find(exempt_, user) != exempt_.end()) return 0;
  const Score& score = *found;
  return now - score.asked_at < polite_interval_ ? score.points + 3 : std::max(score.points - 1, 0);
}

}  // namespace paddock::protocol
