#include "paddock/cache_peer/metrics/cache_counters.hpp"

#include "paddock/cache_peer/inventory/inventory.hpp"

namespace paddock::cache_peer {
namespace {

runtime::Counter refusals(runtime::Metrics& metrics, const std::string& reason) {
  return metrics.counter("cache_refusals_total", "Links and requests refused, by reason",
                         {{"reason", reason}});
}

runtime::Counter call_backs(runtime::Metrics& metrics, const std::string& reason) {
  return metrics.counter("cache_call_backs_total", "Attempts to call a downloader back, by reason",
                         {{"reason", reason}});
}

runtime::Counter read_throughs(runtime::Metrics& metrics, const std::string& result) {
  return metrics.counter("cache_read_throughs_total", "Requests to read a file through, by result",
                         {{"result", result}});
}

}  // namespace

CacheCounters::CacheCounters(runtime::Metrics& metrics)
    : served_bytes(metrics.counter("cache_served_bytes_total",
                                   "File bytes sent to downloaders, each once for a download")),
      served_wire_bytes(
          metrics.counter("cache_served_wire_bytes_total",
                          "Data as it was sent: packed, framed, and again after a broken link")),
      fetched_bytes(metrics.counter("cache_fetched_bytes_total", "File bytes taken from sources")),
      served_to_other_sites_bytes(
          metrics.counter("cache_served_to_other_sites_bytes_total",
                          "Of the bytes served, those for other sites' subscribers")),
      sent_to_caches_bytes(
          metrics.counter("cache_sent_to_caches_bytes_total", "File bytes sent to other caches")),
      taken_from_caches_bytes(metrics.counter("cache_taken_from_caches_bytes_total",
                                              "File bytes taken from other caches")),
      admissions(metrics.counter("cache_admissions_total", "Files that the strategy admitted")),
      fetches_completed(
          metrics.counter("cache_fetches_completed_total", "Files fetched whole and verified")),
      bad_parts(metrics.counter("cache_bad_parts_total", "Fetched parts with a wrong hash")),
      index_logins(metrics.counter("cache_index_logins_total", "Logins to the index")),
      refused_strangers(refusals(metrics, "not_a_subscriber")),
      refused_filtered(refusals(metrics, "ip_filter")),
      refused_over_limit(refusals(metrics, "too_many_connections")),
      refused_malformed(refusals(metrics, "malformed")),
      refused_queue_full(refusals(metrics, "queue_full")),
      refused_too_fast(refusals(metrics, "reconnecting_too_fast")),
      refused_no_descriptors(refusals(metrics, "no_descriptors")),
      slots_given(metrics.counter("cache_slots_given_total", "Upload slots given out")),
      stall_call_backs(call_backs(metrics, "stalled")),
      broken_link_call_backs(call_backs(metrics, "link_broke")),
      downloaders_given_up(metrics.counter("cache_downloaders_given_up_total",
                                           "Downloaders that stopped asking or answering")),
      downloaders_unserved(
          metrics.counter("cache_downloaders_unserved_total",
                          "Downloaders of unfinished files that were handed to the other sources")),
      fetch_stalls(metrics.counter("cache_fetch_stalls_total",
                                   "Times that a fetch ceased to hide the other sources")),
      read_throughs_started(read_throughs(metrics, "started")),
      read_throughs_over_limit(read_throughs(metrics, "subscriber_limit")),
      read_throughs_without_room(read_throughs(metrics, "no_room")),
      read_throughs_failed_lately(read_throughs(metrics, "failed_lately")),
      read_throughs_of_other_size(read_throughs(metrics, "other_size")) {
  for (const std::string_view reason : removal_reason_names) {
    departures.push_back(metrics.counter("cache_departures_total",
                                         "Files dropped and fetches given up, by reason",
                                         {{"reason", std::string(reason)}}));
  }
}

void CacheCounters::catch_up(const protocol::Uploads::Totals& totals) const {
  const auto raise = [](const runtime::Counter& counter, std::uint64_t total) {
    counter.add(total - counter.value());
  };
  raise(slots_given, totals.slots_given);
  raise(stall_call_backs, totals.stall_call_backs);
  raise(broken_link_call_backs, totals.broken_link_call_backs);
  raise(refused_queue_full, totals.refused_for_full_queue);
  raise(downloaders_given_up, totals.given_up);
  raise(downloaders_unserved, totals.unserved);
}

}  // namespace paddock::cache_peer
