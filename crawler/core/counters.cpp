#include "paddock/crawler/core/counters.hpp"

namespace paddock::crawler {

CrawlerCounters::CrawlerCounters(runtime::Metrics& registry)
    : metrics(registry),
      drops(metrics, "crawler_dropped_total", "Results, sources and packets from outside, dropped",
            "reason", drop_names),
      searches(metrics, "crawler_searches_total", "Searches from the index", "outcome",
               outcome_names),
      lookups(metrics, "crawler_lookups_total", "Questions from the index about a file's sources",
              "outcome", outcome_names),
      results_accepted(
          metrics.counter("crawler_results_accepted_total", "Distinct results for each search")),
      sources_accepted(
          metrics.counter("crawler_sources_accepted_total", "Distinct sources for each lookup")),
      lookups_abandoned(metrics.counter("crawler_lookups_abandoned_total",
                                        "Files that left the queue before any server's turn came")),
      evictions(metrics.counter("crawler_evictions_total",
                                "Answers forgotten early to stay within crawler.memory")),
      datagrams_unsent(metrics.counter("crawler_datagrams_unsent_total",
                                       "Datagrams that the kernel would not take")) {}

}  // namespace paddock::crawler
