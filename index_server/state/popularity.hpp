#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <deque>

#include "paddock/index_server/state/tables/sharded.hpp"
#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

/// Counts the distinct subscribers that ask for each file, in this interval and the one before, and
/// keeps track of which counts the cache has yet to hear.
class PopularityTable {
 public:
  /// For one interval.
  struct Limits {
    std::size_t files = 500'000;
    std::size_t requests = 2'000'000;
  };

  struct Tally {
    FileKey file;
    std::uint32_t requests = 0;
    /// The askers that also asked in the interval before.
    std::uint32_t repeats = 0;
    /// In a report: as of the one before it.
    std::uint32_t reported_requests = 0;
    std::uint32_t reported_repeats : 31 = 0;
    bool is_reported : 1 = false;
  };

  struct Report {
    std::uint64_t interval = 0;
    std::vector<Tally> tallies;
  };

  PopularityTable(TimePoint now, Duration length) : PopularityTable(now, length, Limits()) {}
  PopularityTable(TimePoint now, Duration length, Limits limits)
      : limits_(limits), start_(now), length_(length) {}

  /// The running interval takes the new length too.
  void set_interval_length(Duration length) { length_ = length; }
  /// Starts the next interval if it is due.
  void advance(TimePoint now);

  /// For counts that follow another's intervals instead of the time.
  void go_to_interval(std::uint64_t number);

  /// Takes requests that were counted elsewhere. False if a limit kept them out.
  bool add(const FileKey& file, std::uint32_t requests, std::uint32_t repeats);
  /// `asker` is a pseudonym. False if a limit kept the request from being counted.
  bool count(const FileKey& file, std::int64_t asker);
  /// Starts to load what count() will need.
  void prefetch(const FileKey& file, std::int64_t asker) const;

  /// Has the file reported again, if it was asked for in either interval.
  void touch(const FileKey& file);
  void report_everything_again();
  /// The next counts that have changed, from the older interval first. A new interval gives a
  /// report even without any.
  std::optional<Report> next_report(std::size_t most_files);

  /// By this interval's count, and then by the last one's.
  std::vector<FileKey> most_requested(std::size_t limit) const;
  std::uint32_t requests(const FileKey& file) const { return current_.requests(file); }
  std::uint32_t previous_requests(const FileKey& file) const { return previous_.requests(file); }
  std::uint64_t interval() const { return current_.number; }
  Duration interval_length() const { return length_; }

 private:
  struct Interval {
    std::optional<std::uint32_t> position_of(const FileKey& file) const;
    std::uint32_t requests(const FileKey& file) const;
    std::uint32_t add(const FileKey& file);
    void mark_changed(std::uint32_t position);
    std::optional<Report> next_report(std::size_t most_files);

    std::uint64_t number = 0;
    std::deque<Tally> tallies;
    Sharded<absl::flat_hash_map<Fingerprint, std::uint32_t>> positions;
    /// Pairs of a file and a pseudonym.
    Sharded<absl::flat_hash_set<Fingerprint>> asked;
    std::size_t asked_count = 0;

    bool is_announced = false;
    /// The tallies from here on are waiting to be reported, and so are the changed ones before.
    std::uint32_t first_unreported = 0;
    std::vector<std::uint32_t> changed;
  };

  Limits limits_;
  TimePoint start_;
  Duration length_;
  Interval previous_;
  Interval current_{.number = 1};
};

}  // namespace paddock::index_server
