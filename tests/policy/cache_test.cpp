// What must hold whatever the strategy.
#include <map>
#include <random>
#include <utility>

#include "policy/cache_driver.hpp"

namespace paddock::policy {
namespace {

class AnyStrategy : public testing::TestWithParam<std::string> {};

/// Does to a cache whatever a caller may, and keeps its own account of what the cache holds.
class RandomCaller {
 public:
  explicit RandomCaller(const Settings& settings) : cache_(settings) {}

  void step() {
    const FileId file = (random_() % 40) * (random_() % 3) * 0x9e3779b97f4a7c15;
    const ByteCount size = random_() % 60;
    const bool held = held_.contains(file);
    const auto action = random_() % 100;
    if (action < 60) {
      if (action < 20) read_through(file, size);
      const bool fetchable = random_() % 8 != 0;
      const auto admission = cache_.request({.file = file, .size = size, .fetchable = fetchable});
      EXPECT_TRUE(fetchable || !admission || held_.at(file).stored);
      if (admission) apply(*admission);
    } else if (action < 80) {
      cache_.fetch_completed(file);
      cache_.uploaded(file, size);
      if (held) held_[file].stored = true;
    } else if (action < 88) {
      cache_.set_busy(file, size < 15);
      if (held) held_[file].busy = size < 15;
    } else {
      rare_step(action - 88, file, size);
    }
    ByteCount used = 0;
    ByteCount provisional = 0;
    for (const auto& entry : held_) {
      used += entry.second.size;
      if (entry.second.provisional) provisional += entry.second.size;
    }
    ASSERT_EQ(cache_.provisional_bytes(), provisional);
    ASSERT_EQ(cache_.used(), used);
    ASSERT_EQ(cache_.held_files().size(), held_.size());
  }

  [[nodiscard]] int evictions() const { return evictions_; }

 private:
  struct Held {
    ByteCount size = 0;
    bool stored = false;
    bool busy = false;
    bool pinned = false;
    bool provisional = false;
  };

  void read_through(FileId file, ByteCount size) {
    const auto admission = cache_.read_through(file, size);
    if (!admission) return;
    for (const FileId victim : admission->victims) EXPECT_TRUE(held_.at(victim).provisional);
    apply(*admission);
    held_.at(file).provisional = true;
    const Settings& settings = cache_.settings();
    const double share = settings.read_through_share * static_cast<double>(settings.capacity);
    EXPECT_LE(cache_.provisional_bytes(), std::max(size, static_cast<ByteCount>(share)));
  }

  void rare_step(std::uint64_t action, FileId file, ByteCount size) {
    if (action < 4) {
      cache_.remove(file);
      held_.erase(file);
    } else if (action < 8) {
      cache_.unpin(file);
      if (held_.contains(file)) held_[file].pinned = false;
    } else if (action == 8) {
      const PinResult result = cache_.pin(file, size);
      if (result.admission) apply(*result.admission);
      if (result.pinned) {
        held_.at(file).pinned = true;
        held_.at(file).provisional = false;
      }
    } else if (action == 9) {
      evict(cache_.set_capacity(300 + 5 * size));
    } else {
      for (const Admission& admission : cache_.open_interval({})) apply(admission);
    }
  }

  void evict(const Files& victims) {
    for (const FileId victim : victims) {
      const Held held = held_.at(victim);
      EXPECT_TRUE(held.stored && !held.busy && !held.pinned);
      held_.erase(victim);
      ++evictions_;
    }
  }

  void apply(const Admission& admission) {
    evict(admission.victims);
    const auto [entry, is_new] = held_.emplace(admission.file, Held{admission.size});
    EXPECT_NE(is_new, admission.was_held);
    EXPECT_EQ(std::exchange(entry->second.provisional, false), admission.was_held);
    EXPECT_LE(cache_.used(), cache_.settings().capacity);
  }

  CacheDriver cache_;
  std::map<FileId, Held> held_;
  std::mt19937_64 random_{7};
  int evictions_ = 0;
};

TEST_P(AnyStrategy, KeepsItsPromisesUnderAnyCalls) {
  for (const auto rule : {AdmissionRule::always, AdmissionRule::threshold}) {
    for (const double share : {0.0, 0.1, 0.4}) {
      RandomCaller caller({.capacity = 500,
                           .strategy = GetParam(),
                           .threshold = 0,
                           .admission = rule,
                           .max_uncached_files = 30,
                           .read_through_share = share});
      for (int i = 0; i < 20'000 && !HasFailure(); ++i) caller.step();
      EXPECT_GT(caller.evictions(), 100);
    }
  }
}

TEST_P(AnyStrategy, BoundsItsMemoryButKeepsThePopular) {
  CacheDriver cache({.capacity = 1000, .strategy = GetParam(), .max_uncached_files = 100});
  for (FileId file = 1; file < 5000; ++file) {
    cache.request({.file = file, .size = 1, .fetchable = false});
    if (file % 10 == 1) cache.request({.file = 0, .size = 1, .fetchable = false});
    ASSERT_LE(cache.uncached_count(), 100);
  }
  ASSERT_EQ(cache.most_requested(1).at(0).file, 0);
  EXPECT_EQ(cache.status(0)->requests, 500);
}

TEST_P(AnyStrategy, ForgetsFilesThatNobodyAsksFor) {
  CacheDriver cache({.capacity = 1000, .strategy = GetParam()});
  cache.ask(1, 10);
  for (int i = 0; i < 10'000; ++i) cache.next();
  EXPECT_EQ(cache.uncached_count(), 0);
}

TEST_P(AnyStrategy, PinningForcesRoomButNotTheImpossible) {
  CacheDriver cache({.capacity = 100, .strategy = GetParam()});
  cache.restore({{1, 60, 1e6}});
  EXPECT_FALSE(cache.pin(2, ~ByteCount{0}).pinned);
  EXPECT_THAT(cache.pin(2, 70).admission, Evicts(Files{1}));
  cache.fetch_completed(2);
  EXPECT_FALSE(cache.pin(3, 70).pinned);
  EXPECT_EQ(cache.set_capacity(10), Files{});
  cache.unpin(2);
  EXPECT_EQ(cache.trim(), Files{2});
}

TEST_P(AnyStrategy, RestoringBeyondTheCapacityDropsTheLowestRanks) {
  if (GetParam() == "random") return;
  CacheDriver cache({.capacity = 20, .strategy = GetParam()});
  EXPECT_EQ(cache.restore({{1, 10, 7.0}, {2, 10, 3.0}, {3, 10, 0.0, true}, {4, 10, 5.0}}),
            (Files{2, 4}));
}

INSTANTIATE_TEST_SUITE_P(All, AnyStrategy, testing::ValuesIn(strategy_names()),
                         [](const auto& test) { return test.param; });

TEST(Cache, RejectsBadSettings) {
  EXPECT_THROW(Cache({.strategy = "arc"}), std::invalid_argument);
  EXPECT_THROW(Cache({.interval = Seconds{0}}), std::invalid_argument);
  EXPECT_THROW(Cache({.alpha = -1}), std::invalid_argument);
}

}  // namespace
}  // namespace paddock::policy
