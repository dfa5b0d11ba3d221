#pragma once

#include <vector>

#include "paddock/protocol/core/digest.hpp"
#include "paddock/protocol/core/time.hpp"

namespace paddock::protocol {

/// Keeps the score by which aMule and eMule ban a downloader that asks for slots too often, so that
/// we stop one request short. It counts across all files: a request sooner than about ten minutes
/// after the last adds 3 points, a later one takes off 1, and 10 points ban our address for hours.
class AskLedger {
 public:
  /// Clients have forgotten us by then.
  static constexpr Duration memory = std::chrono::hours(2);

  explicit AskLedger(Duration polite_interval) : polite_interval_(polite_interval) {}

  /// Sources that ban nobody.
  void set_exempt(std::vector<UserHash> users) { exempt_ = std::move(users); }

  bool may_ask(const UserHash& user, TimePoint now) const;
  /// Returns the new score.
  int record(const UserHash& user, TimePoint now);
  void restore(const UserHash& user, int points, TimePoint asked_at);
  void forget_old(TimePoint now);

 private:
  struct Score {
    UserHash user;
    int points = 0;
    TimePoint asked_at;
  };

  int points_after_asking(const UserHash& user, TimePoint now) const;

  Duration polite_interval_;
  /// Sorted by user. They live for hours, so they are kept together, not scattered over the heap.
  std::vector<Score> scores_;
  std::vector<UserHash> exempt_;
};

}  // namespace paddock::protocol
