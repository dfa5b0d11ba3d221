#pragma once

#include "paddock/cache_peer/accounts/usage_meter.hpp"
#include "paddock/runtime/admin/metrics.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/loop/worker.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::cache_peer {

/// Moves the meter's counts to disk, on a thread of its own. A count is in one place at a time: in
/// the meter, in the one transaction under way, or stored. So none is counted twice, and a crash
/// loses only those of the last moments.
class UsageBook {
 public:
  static constexpr runtime::Duration write_period{1000};

  UsageBook(const runtime::ServiceContext& context, const runtime::CacheConfig& config);
  ~UsageBook();

  UsageMeter& meter() { return meter_; }

  /// Stores what has been counted, and then runs `job` on the store's thread.
  void with_store(std::function<runtime::Worker::Then(runtime::UsageStore&)> job,
                  runtime::Worker::OnError on_error);

 private:
  void write();

  runtime::Log& log_;
  std::chrono::seconds retention_;
  UsageMeter meter_;
  runtime::UsageStore store_;
  runtime::Counter failed_writes_;
  runtime::Timer timer_;
  runtime::Worker worker_;
};

}  // namespace paddock::cache_peer
