#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "paddock/policy/settings.hpp"

namespace paddock::policy {

/// A cache that can win files.
struct Contender {
  /// The same wherever and whenever the cache is named, and different from the others'.
  std::uint64_t id = 0;
  ByteCount capacity = 0;

  bool operator==(const Contender&) const = default;
};

/// Ranks caches for each file, by rendezvous hashing weighted by capacity. A cache comes first for
/// a share of the files equal to its share of the capacity. Two caches' order for a file depends on
/// those two alone, so one that comes or goes moves no file between the others.
///
/// Sites of different releases must agree on the ranking, so the hash must never change.
class Placement {
 public:
  Placement() = default;
  explicit Placement(std::vector<Contender> contenders) : contenders_(std::move(contenders)) {}

  [[nodiscard]] const std::vector<Contender>& contenders() const { return contenders_; }

  /// Positions in contenders(), the first winner first.
  [[nodiscard]] std::vector<std::size_t> winners(FileId file) const;
  /// There must be a contender.
  [[nodiscard]] std::size_t first_winner(FileId file) const;

 private:
  std::vector<Contender> contenders_;
};

/// How many winners should keep a file that has this many requests in an interval: as many as can
/// each have `requests_per_copy` to themselves, and at least one. 0 allows no further copies.
std::size_t copies_for(std::uint64_t requests, std::uint64_t requests_per_copy, std::size_t caches);

}  // namespace paddock::policy
