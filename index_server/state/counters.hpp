#pragma once

#include <vector>

#include "paddock/runtime/admin/metrics.hpp"

namespace paddock::index_server {

/// Why the index ended a connection.
enum class Refusal : std::uint8_t {
  not_a_subscriber,
  server_full,
  too_many_connections,
  reconnecting_too_fast,
  wrong_secret,
  no_login,
  bad_packet,
  unfinished_packet,
  not_reading,
  no_memory,
  replaced,
  filtered,
  not_attached,
  detached,
  no_descriptors
};

/// Why the index passed over something that a client sent.
enum class RequestDrop : std::uint8_t {
  rate_limit,
  unknown_packet,
  damaged_record,
  second_size,
  share_limit,
  index_full,
  popularity_full,
  datagram_not_a_subscriber,
  datagram_malformed,
  datagram_no_room,
  datagram_unsent,
  blocked_file
};

/// One counter for each value of an enumeration.
template <class Reason>
class CounterByReason {
 public:
  CounterByReason(runtime::Metrics& metrics, const std::string& name, const std::string& help,
                  std::initializer_list<const char*> reasons) {
    for (const char* reason : reasons) {
      counters_.push_back(metrics.counter(name, help, {{"reason", reason}}));
    }
  }

  void add(Reason reason, std::uint64_t amount = 1) const { (*this)[reason].add(amount); }
  runtime::Counter operator[](Reason reason) const {
    return counters_.at(static_cast<std::size_t>(reason));
  }

 private:
  std::vector<runtime::Counter> counters_;
};

struct IndexCounters {
  explicit IndexCounters(runtime::Metrics& metrics);

  runtime::Counter high_id_logins;
  runtime::Counter low_id_logins;
  runtime::Counter offered_files;
  runtime::Counter searches;
  runtime::Counter searches_cut_short;
  runtime::Counter answers_from_cache_alone;
  runtime::Counter answers_with_cache;
  runtime::Counter answers_without_cache;
  runtime::Counter answers_with_nothing;
  runtime::Counter pushes;
  runtime::Counter callbacks_passed_on;
  runtime::Counter callbacks_failed;
  runtime::Counter datagrams;
  runtime::Counter malformed_packets;
  runtime::Counter cache_losses;
  runtime::Counter crawler_questions;
  runtime::Counter crawler_deadlines;
  runtime::Counter evictions_ordered;
  runtime::Counter read_throughs_started;
  runtime::Counter read_throughs_declined;
  runtime::Counter read_throughs_unanswered;
  CounterByReason<Refusal> refusals;
  CounterByReason<RequestDrop> drops;
};

}  // namespace paddock::index_server
