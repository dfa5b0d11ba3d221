#pragma once

#include "paddock/cache_peer/accounts/usage_meter.hpp"
#include "paddock/runtime/admin/metrics.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/loop/worker.hpp"
#include "paddock/runtime/service/service.hpp"
#include "paddock/runtime/storage/renewable_store.hpp"
#include "paddock/runtime/storage/retention_clock.hpp"

namespace paddock::cache_peer {

/// Moves the meter's counts to disk, on a thread of its own. A count is in one place at a time: in
/// the meter, with that thread, or stored. So none is counted twice, and a crash loses only those
/// of the last moments.
class UsageRecorder {
 public:
  static constexpr runtime::Duration write_period{1000};

  UsageRecorder(const runtime::ServiceContext& context, const runtime::CacheConfig& config);
  ~UsageRecorder();

  UsageMeter& meter() { return meter_; }

  /// Stores what has been counted, and then runs `job` on the store's thread.
  void with_store(std::function<runtime::Worker::Then(runtime::UsageStore&)> job,
                  runtime::Worker::OnError on_error);
  /// Deletes the records of an address, IMSI or MSISDN. `done` gets their number, on the loop.
  void erase(std::string subscriber, std::function<void(std::uint64_t)> done,
             runtime::Worker::OnError on_error);

 private:
  void check_clock(std::optional<std::chrono::sys_seconds> latest_end);
  void write(bool is_last = false);
  void store(std::span<const runtime::UsageRecord> fresh, bool is_last);

  runtime::Log& log_;
  std::chrono::seconds retention_;
  UsageMeter meter_;
  runtime::Counter failed_writes_;

  // For the worker's thread alone.
  runtime::RenewableStore<runtime::UsageStore> store_;
  runtime::RetentionClock clock_;
  UsageMeter unstored_;
  bool is_failing_ = false;

  runtime::Timer timer_;
  runtime::Worker worker_;
};

}  // namespace paddock::cache_peer
