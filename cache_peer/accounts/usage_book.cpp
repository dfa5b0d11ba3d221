#include "paddock/cache_peer/accounts/usage_book.hpp"

#include "paddock/runtime/service/log.hpp"
#include "paddock/runtime/text/timestamp.hpp"

namespace paddock::cache_peer {
namespace {

using runtime::UsageStore;
using std::chrono::ceil;
using std::chrono::seconds;

UsageStore open_usage_store(const runtime::ServiceContext& context) {
  const auto path = context.folder / UsageStore::file_name;
  try {
    return UsageStore::open(path);
  } catch (const runtime::DatabaseError& error) {
    if (!error.is_damage()) throw;
    context.log.error("the usage records are damaged ({}); they are kept as {}, and new ones begun",
                      error.what(), runtime::set_aside_database(path).string());
    return UsageStore::open(path);
  }
}

}  // namespace

UsageBook::UsageBook(const runtime::ServiceContext& context, const runtime::CacheConfig& config)
    : log_(context.log),
      retention_(ceil<seconds>(config.usage_retention)),
      meter_(ceil<seconds>(config.usage_period)),
      store_(open_usage_store(context)),
      failed_writes_(
          context.metrics.counter("cache_usage_write_failures_total",
                                  "Writes of usage records that failed and are retried")),
      timer_(context.loop,
             [this] {
               // Behind a slow disk, counts add up in the meter rather than in the queue.
               if (worker_.pending() == 0) write();
             }),
      worker_(context.loop) {
  timer_.start_every(write_period);
}

UsageBook::~UsageBook() { write(); }

void UsageBook::with_store(std::function<runtime::Worker::Then(UsageStore&)> job,
                           runtime::Worker::OnError on_error) {
  write();
  worker_.submit([this, job = std::move(job)] { return job(store_); }, std::move(on_error));
}

void UsageBook::write() {
  const auto records = std::make_shared<const std::vector<runtime::UsageRecord>>(meter_.take());
  if (retention_ == seconds::zero()) return;
  worker_.submit(
      [this, records] {
        // First, so that a failure here cannot make stored counts look unstored.
        store_.forget_ended_before(runtime::wall_clock() - retention_);
        if (!records->empty()) store_.add(*records);
        return runtime::Worker::Then();
      },
      [this, records](const std::string& cause) {
        meter_.put_back(*records);
        failed_writes_.add();
        log_.provoked("cannot write the usage records, and will try again: {}", cause);
      });
}

}  // namespace paddock::cache_peer
