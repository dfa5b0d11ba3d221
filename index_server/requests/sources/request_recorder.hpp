#pragma once

#include "paddock/index_server/requests/sources/chooser.hpp"
#include "paddock/index_server/requests/sources/request_record.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/state/popularity.hpp"
#include "paddock/index_server/state/publication_checks.hpp"

namespace paddock::index_server {

/// Notes a subscriber's source request: in the popularity counts, the metrics and the request log.
class RequestRecorder {
 public:
  RequestRecorder(const LogRequest& log_request, const IndexCounters& counters,
                  PopularityTable& popularity, PublicationChecks& publication_checks)
      : log_request_(log_request),
        counters_(counters),
        popularity_(popularity),
        publication_checks_(publication_checks) {}

  /// Starts to load what record() will need.
  void prefetch(const Client& asker, const FileKey& file) const {
    popularity_.prefetch(file, asker.pseudonym);
  }
  void record(const Client& asker, const FileKey& file, const Choice& choice);

 private:
  const LogRequest& log_request_;
  const IndexCounters& counters_;
  PopularityTable& popularity_;
  PublicationChecks& publication_checks_;
};

}  // namespace paddock::index_server
