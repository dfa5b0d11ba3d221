#include "paddock/index_server/state/counters.hpp"

namespace paddock::index_server {
namespace {

runtime::Counter logins(runtime::Metrics& metrics, const char* id) {
  return metrics.counter("index_logins_total", "Subscribers' logins.", {{"id", id}});
}

runtime::Counter source_answers(runtime::Metrics& metrics, const char* answer) {
  return metrics.counter("index_source_requests_total",
                         "Subscribers' source requests, by what the index had at once.",
                         {{"answer", answer}});
}

runtime::Counter callbacks(runtime::Metrics& metrics, const char* result) {
  return metrics.counter("index_callbacks_total", "Requests for a LowID client to call back.",
                         {{"result", result}});
}

runtime::Counter read_throughs(runtime::Metrics& metrics, const char* result) {
  return metrics.counter("index_read_throughs_total",
                         "Requests that a cache was asked to read through, by its answer.",
                         {{"result", result}});
}

}  // namespace

IndexCounters::IndexCounters(runtime::Metrics& metrics)
    : high_id_logins(logins(metrics, "high")),
      low_id_logins(logins(metrics, "low")),
      offered_files(metrics.counter("index_offered_files_total", "Sound records in offers.")),
      searches(metrics.counter("index_searches_total", "Searches, and further pages of them.")),
      searches_cut_short(metrics.counter("index_searches_cut_short_total",
                                         "Searches answered before all names were tried.")),
      answers_from_cache_alone(source_answers(metrics, "cache_alone")),
      answers_with_cache(source_answers(metrics, "cache_and_others")),
      answers_without_cache(source_answers(metrics, "others")),
      answers_with_nothing(source_answers(metrics, "none")),
      pushes(metrics.counter("index_pushes_total", "Source lists sent unasked.")),
      callbacks_passed_on(callbacks(metrics, "passed_on")),
      callbacks_failed(callbacks(metrics, "failed")),
      datagrams(metrics.counter("index_datagrams_total", "UDP datagrams received.")),
      malformed_packets(metrics.counter("index_malformed_packets_total",
                                        "TCP packets that were malformed or oversized.")),
      cache_losses(metrics.counter("index_cache_losses_total",
                                   "Times that the cache's link closed or fell silent.")),
      crawler_questions(
          metrics.counter("index_crawler_questions_total", "Questions put to the crawler.")),
      crawler_deadlines(metrics.counter("index_crawler_deadlines_total",
                                        "Waits for the crawler that ran out of time.")),
      evictions_ordered(metrics.counter("index_evictions_ordered_total",
                                        "Orders to the cache to drop a forbidden file.")),
      read_throughs_started(read_throughs(metrics, "started")),
      read_throughs_declined(read_throughs(metrics, "declined")),
      read_throughs_unanswered(read_throughs(metrics, "unanswered")),
      refusals(metrics, "index_refusals_total", "Connections that the index ended.",
               {"not_a_subscriber", "server_full", "too_many_connections", "reconnecting_too_fast",
                "wrong_secret", "no_login", "bad_packet", "unfinished_packet", "not_reading",
                "no_memory", "replaced", "filtered", "not_attached", "detached", "no_descriptors"}),
      drops(metrics, "index_dropped_total", "Requests, records and datagrams passed over.",
            {"rate_limit", "unknown_packet", "damaged_record", "second_size", "share_limit",
             "index_full", "popularity_full", "datagram_not_a_subscriber", "datagram_malformed",
             "datagram_no_room", "datagram_unsent", "blocked_file"}) {}

}  // namespace paddock::index_server
