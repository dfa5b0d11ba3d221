#include "paddock/protocol/transfer/download/ask_ledger.hpp"

#include <algorithm>

namespace paddock::protocol {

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
  scores_[user] = {points, asked_at};
}

void AskLedger::forget_old(TimePoint now) {
  std::erase_if(scores_, [&](const auto& entry) { return now - entry.second.asked_at > memory; });
}

int AskLedger::points_after_asking(const UserHash& user, TimePoint now) const {
  const auto found = scores_.find(user);
  if (found == scores_.end() || std::ranges::find(exempt_, user) != exempt_.end()) return 0;
  const Score& score = found->second;
  return now - score.asked_at < polite_interval_ ? score.points + 3 : std::max(score.points - 1, 0);
}

}  // namespace paddock::protocol
