#include "paddock/cache_peer/metrics/publication_counters.hpp"

namespace paddock::cache_peer {
namespace {

runtime::Counter publication_checks(runtime::Metrics& metrics, const std::string& result) {
  return metrics.counter("cache_publication_checks_total", "Checks with owners and origins",
                         {{"result", result}});
}

runtime::Counter publication_refusals(runtime::Metrics& metrics, const std::string& reason) {
  return metrics.counter("cache_publication_refusals_total",
                         "Requests that the publications' port refused", {{"reason", reason}});
}

}  // namespace

PublicationCounters::PublicationCounters(runtime::Metrics& metrics)
    : checks_unchanged(publication_checks(metrics, "unchanged")),
      checks_changed(publication_checks(metrics, "changed")),
      checks_failed(publication_checks(metrics, "failed")),
      versions(metrics.counter("cache_publication_versions_total", "Versions taken into service")),
      fetched_bytes(metrics.counter("cache_publication_fetched_bytes_total",
                                    "Whole downloads over HTTP, from origins and other caches")),
      sent_bytes(metrics.counter("cache_publication_sent_bytes_total",
                                 "Bytes of versions sent over HTTP")),
      copies_sent(metrics.counter("cache_publication_copies_sent_total",
                                  "Whole versions sent to other caches of the cluster")),
      hooks(metrics.counter("cache_publication_hooks_total", "Calls of the hook that were taken")),
      refused_strangers(publication_refusals(metrics, "not_a_reader")),
      refused_tokens(publication_refusals(metrics, "wrong_token")) {}

}  // namespace paddock::cache_peer
