#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <unordered_map>
#include <vector>

#include "paddock/policy/placement/placement.hpp"
#include "paddock/sim/engine/cache_run.hpp"
#include "paddock/sim/model/random.hpp"

namespace paddock::sim::overlay {

using CacheNumber = std::uint32_t;

struct GroupRules {
  /// Each cache has a capacity of its own in place of the one here.
  policy::Settings cache;
  TransferModel transfers;
  /// Whether the caches do Top Caching, or know nothing of each other.
  bool joined = true;
  std::uint64_t requests_per_copy = 0;
  /// For each fill from another cache; 0 for at once.
  Rate rate_between_caches = 0;
};

/// What became of a request.
struct GroupAnswer {
  /// The cache that serves it, unless it is a miss.
  std::optional<CacheNumber> holder;
  /// The cache that sums the file's requests.
  CacheNumber winner = 0;
  /// The failed caches that rank above `winner`.
  std::size_t silent_winners = 0;
};

struct Fill {
  CacheNumber cache = 0;
  policy::FileId file = 0;
  ByteCount size = 0;
  /// Empty if the file must come from an ordinary peer.
  std::optional<CacheNumber> source;
};

/// Caches that work together as the live sites do, or else each by itself.
///
/// A file's requests are summed at its first winner that is up, which deals them out in turn to as
/// many winners as `policy::copies_for` allows. Any holder may serve the file, and fill another.
class CacheGroup {
 public:
  /// Is told of each fill before it starts, and gives false if the file cannot be had.
  using FillHandler = std::function<bool(const Fill&)>;

  CacheGroup(GroupRules rules, FillHandler on_fill);
  CacheGroup(const CacheGroup&) = delete;
  CacheGroup& operator=(const CacheGroup&) = delete;

  /// Adds an empty cache.
  void join(CacheNumber id, ByteCount capacity);
  /// The cache stops answering, but the others go on ranking it until `leave`.
  void fail(CacheNumber id);
  void leave(CacheNumber id);

  /// Times must not go back.
  void advance_to(Time time);
  /// `home` is the subscriber's own cache, and must be up.
  GroupAnswer request(CacheNumber home, const CacheRequest& demand);

  [[nodiscard]] bool is_up(CacheNumber id) const { return member(id).up; }
  /// Empty if no cache is up.
  [[nodiscard]] std::optional<CacheNumber> first_winner(policy::FileId file) const;
  [[nodiscard]] const policy::Cache& cache(CacheNumber id) const { return member(id).run.cache(); }
  /// For each file that is stored, how many of the caches that are up store it.
  [[nodiscard]] std::unordered_map<policy::FileId, std::size_t> copies() const;

 private:
  using Counts = std::unordered_map<policy::FileId, std::uint64_t>;

  struct Member {
    CacheNumber id = 0;
    CacheRun run;
    bool up = true;
    /// Of the files that it wins, in this interval and the one before.
    Counts requests;
    Counts earlier_requests;
  };

  [[nodiscard]] Member& member(CacheNumber id) const;
  void rank_members();
  /// The file's first `count` winners that are up. Counts the failed ones above them in `silent`.
  std::vector<Member*> winners(policy::FileId file, std::size_t count, std::size_t& silent) const;
  /// Adds the winner to an answer that has its holder.
  void count_at_winners(const CacheRequest& demand, GroupAnswer& answer);
  /// A cache that stores the file, drawn at random.
  Member* any_holder(policy::FileId file);
  void upload(Member& holder, const CacheRequest& demand) const;
  std::optional<Rate> supply(CacheNumber id, const policy::Admission& admission, Time time);

  GroupRules rules_;
  FillHandler on_fill_;
  Random random_;
  /// In the order of the placement's contenders.
  std::vector<std::unique_ptr<Member>> members_;
  policy::Placement placement_;
  Time now_ = 0;
  Time interval_end_;
};

/// The copies that there are of the average stored file; empty if none is stored.
std::optional<double> copies_per_file(const CacheGroup& group);

}  // namespace paddock::sim::overlay
