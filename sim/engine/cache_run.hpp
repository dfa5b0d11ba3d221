#pragma once

#include <functional>
#include <optional>
#include <queue>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "paddock/policy/cache.hpp"
#include "paddock/sim/engine/traffic.hpp"

namespace paddock::sim {

struct TransferModel {
  /// How fast the cache fetches each file; 0 for at once.
  Rate fill_rate = 0;
  /// Whether a file stays while it is being downloaded, as it does in the live cache.
  bool protect_downloads = false;
  /// Whether a request is served from a fetch that is under way.
  bool serve_while_fetching = false;
};

struct CacheRequest {
  Time time = 0;
  policy::FileId file = 0;
  ByteCount size = 0;
  /// How much of the file is downloaded.
  ByteCount bytes = 0;
  /// The subscriber's downlink; 0 for at once.
  Rate downlink = 0;
  /// The subscriber asked in the previous interval too. It adds to Q, but downloads nothing more.
  bool repeat = false;
};

/// Plays the live cache's part around a policy::Cache: opens its intervals, completes its fetches
/// and reports its uploads, each in simulated time.
///
/// A request is a hit if the file is stored when it comes, or served while it is fetched. A miss is
/// read through if the policy has room for it. Traffic is counted when a transfer starts, but the
/// strategy sees V only as the bytes flow.
class CacheRun {
 public:
  /// Gives the rate at which an admitted file comes, 0 for at once, or nothing if it cannot be had.
  using FillRateSource = std::function<std::optional<Rate>(const policy::Admission&, Time)>;

  /// Intervals start at time 0.
  CacheRun(const policy::Settings& settings, TransferModel transfers);

  /// Times must not go back. An interval that starts at `time` is not opened yet.
  void advance_to(Time time);
  void request(const CacheRequest& demand);

  // The steps of `request`, for caches that count and serve each other's requests.

  /// As `advance_to`, but an interval that starts at `time` is opened.
  void open_until(Time time);
  /// Shows the request to the strategy, and fetches the file if that admits it.
  void count(const CacheRequest& demand);
  /// Starts to send a stored file. The strategy sees the bytes only if they are `credited`.
  void start_upload(const CacheRequest& demand, bool credited = true);
  /// Takes the place of TransferModel::fill_rate.
  void set_fill_rate_source(FillRateSource source) { fill_rate_source_ = std::move(source); }

  policy::Cache& cache() { return cache_; }
  [[nodiscard]] const policy::Cache& cache() const { return cache_; }
  [[nodiscard]] const TrafficTotals& traffic() const { return traffic_; }
  /// The share of the capacity that is in use.
  [[nodiscard]] double occupancy() const {
    return ratio(static_cast<double>(cache_.used()),
                 static_cast<double>(cache_.settings().capacity));
  }
  void reset_traffic() { traffic_ = {}; }

 private:
  struct Event {
    Time time = 0;
    policy::FileId file = 0;
    enum class Kind : std::uint8_t { fetched, downloads_over, passage_over } kind = Kind::fetched;

    bool operator>(const Event& other) const {
      return std::tie(time, file, kind) > std::tie(other.time, other.file, other.kind);
    }
  };

  struct Upload {
    policy::FileId file = 0;
    ByteCount left = 0;
    Rate rate = 0;
  };

  /// A fetch for askers. It goes as far as they do, unless the file earns its place.
  struct Passage {
    ByteCount size = 0;
    ByteCount fetched = 0;
    Time fetched_at = 0;
    /// When its last asker is done.
    Time wanted_until = 0;
  };

  /// Serves the asker from the passage, which fetches whatever more that takes.
  void read_through(Passage& passage, const CacheRequest& demand);
  void extend(Passage& passage, ByteCount up_to, Time time);
  void end_passage(const Event& event);
  void handle_events_until(Time time);
  void open_interval(Time no_later_than);
  void fetch(const policy::Admission& admission, Time time);
  /// Reports the bytes sent between `from` and the end of the interval; true if some are left.
  bool send(Upload& upload, Time from);

  policy::Cache cache_;
  TransferModel transfers_;
  FillRateSource fill_rate_source_;
  Time interval_length_;
  Time interval_end_;
  int idle_intervals_ = 0;
  std::priority_queue<Event, std::vector<Event>, std::greater<>> events_;
  std::vector<Upload> unfinished_uploads_;
  std::unordered_map<policy::FileId, Time> busy_until_;
  std::unordered_map<policy::FileId, Passage> passages_;
  TrafficTotals traffic_;
};

}  // namespace paddock::sim
