#pragma once

#include "paddock/index_server/service/request_log/request_store.hpp"
#include "paddock/runtime/admin/metrics.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/loop/worker.hpp"
#include "paddock/runtime/storage/renewable_store.hpp"
#include "paddock/runtime/storage/retention_clock.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

/// Gathers source requests on the loop, and stores them on a thread of its own. If the disk fails
/// or falls behind, rows are dropped and counted, and answers go on.
class RequestLog {
 public:
  /// A damaged database is set aside. One in a newer format is left as it is, and not written to.
  RequestLog(runtime::EventLoop& loop, runtime::Log& log, runtime::Metrics& metrics,
             std::filesystem::path path, const runtime::RequestLogConfig& config);
  /// Stores the rows that are waiting.
  ~RequestLog();

  void configure(const runtime::RequestLogConfig& config) { config_ = config; }
  void add(const RequestRecord& request);
  /// Removes the rows added so far. `on_done` gets their count, on the loop.
  void erase(PseudonymPattern subscriber, std::function<void(std::uint64_t)> on_done,
             runtime::Worker::OnError on_error);

 private:
  void flush();
  // These run on the worker, once that has started.
  runtime::RenewableStore<RequestStore>& open_store();
  void store(const std::vector<LoggedRequest>& rows, const runtime::RequestLogConfig& limits);

  runtime::Log& log_;
  std::filesystem::path path_;
  runtime::RequestLogConfig config_;
  runtime::Counter written_;
  runtime::Counter dropped_queue_full_;
  runtime::Counter dropped_on_error_;
  std::vector<LoggedRequest> waiting_;

  /// Empty until it is first needed, and after a failure.
  std::optional<runtime::RenewableStore<RequestStore>> store_;
  runtime::RetentionClock clock_;
  bool is_failing_ = false;

  runtime::Timer timer_;
  runtime::Worker worker_;
};

}  // namespace paddock::index_server
