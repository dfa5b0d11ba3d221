#include "paddock/cache_peer/accounts/usage_recorder.hpp"

#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/text/timestamp.hpp"

namespace paddock::cache_peer {
namespace {

using runtime::UsageStore;
using std::chrono::ceil;
using std::chrono::seconds;

}  // namespace

UsageRecorder::UsageRecorder(const runtime::ServiceContext& context,
                             const runtime::CacheConfig& config)
    : log_(context.log),
      retention_(ceil<seconds>(config.usage_retention)),
      meter_(ceil<seconds>(config.usage_period)),
      failed_writes_(
          context.metrics.counter("cache_usage_write_failures_total",
                                  "Writes of usage records that failed and are retried")),
      store_(
          context.folder / UsageStore::file_name,
          [this](const char* cause, const std::string& kept_as) {
            log_.error(
                "the usage records are damaged ({}); they are kept as {}, and new ones begun",
                cause, kept_as);
          },
          UsageStore::open),
      unstored_(ceil<seconds>(config.usage_period)),
      timer_(context.loop,
             [this] {
               // Behind a slow disk, counts add up in the meter rather than in the queue.
               if (worker_.pending() == 0) write();
             }),
      worker_(context.loop) {
  check_clock(store_.renewing([this] { return store_->latest_end(); }));
  timer_.start_every(write_period);
}

UsageRecorder::~UsageRecorder() { write(true); }

/// The clock may have jumped while the cache was down.
void UsageRecorder::check_clock(std::optional<std::chrono::sys_seconds> latest_end) {
  // Otherwise a jump before the first write would pass for the true time.
  clock_.at(runtime::wall_clock());
  if (!latest_end || runtime::wall_clock() - *latest_end < runtime::RetentionClock::doubt) return;
  clock_.at(*latest_end);
  log_.warning(
      "the latest usage record ends at {}, and the system's clock says {}; in case that is wrong, "
      "no more records expire for a day",
      runtime::format_timestamp(*latest_end), runtime::format_timestamp(runtime::wall_clock()));
}

void UsageRecorder::with_store(std::function<runtime::Worker::Then(UsageStore&)> job,
                               runtime::Worker::OnError on_error) {
  write();
  worker_.submit([this, job = std::move(job)] { return job(*store_); }, std::move(on_error));
}

void UsageRecorder::erase(std::string subscriber, std::function<void(std::uint64_t)> done,
                          runtime::Worker::OnError on_error) {
  with_store(
      [subscriber = std::move(subscriber), done = std::move(done)](UsageStore& store) {
        return [done, erased = store.erase(subscriber)] { done(erased); };
      },
      std::move(on_error));
}

void UsageRecorder::write(bool is_last) {
  std::vector<runtime::UsageRecord> fresh = meter_.take();
  if (retention_ == seconds::zero()) return;
  worker_.submit(
      [this, fresh = std::move(fresh), is_last] {
        store(fresh, is_last);
        return runtime::Worker::Then();
      },
      [this](const std::string& cause) { log_.error("usage counts are lost: {}", cause); });
}

void UsageRecorder::store(std::span<const runtime::UsageRecord> fresh, bool is_last) {
  unstored_.put_back(fresh);
  const std::vector<runtime::UsageRecord> records = unstored_.take();
  try {
    store_.renewing([&] {
      // First, so that a failure here cannot make stored counts look unstored.
      store_->forget_ended_before(std::chrono::floor<seconds>(clock_.at(runtime::wall_clock())) -
                                  retention_);
      if (!records.empty()) store_->add(records);
    });
    if (!records.empty() && std::exchange(is_failing_, false)) {
      log_.info("the usage records are up to date again");
    }
  } catch (const std::exception& error) {
    unstored_.put_back(records);
    failed_writes_.add();
    if (is_last) {
      log_.error("the latest counts of {} usage records are lost: {}", records.size(),
                 error.what());
    } else if (!std::exchange(is_failing_, true)) {
      log_.error("cannot write the usage records, and will try again: {}", error.what());
    }
  }
}

}  // namespace paddock::cache_peer
