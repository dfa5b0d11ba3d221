#include "paddock/index_server/service/request_log/request_log.hpp"

#include "paddock/index_server/wall_clock.hpp"

namespace paddock::index_server {
namespace {

constexpr Duration flush_period{250};
constexpr std::size_t most_waiting_rows = 200'000;

runtime::Counter dropped_rows(runtime::Metrics& metrics, const char* reason) {
  return metrics.counter("index_request_log_dropped_total", "Source requests that were not logged.",
                         {{"reason", reason}});
}

}  // namespace

RequestLog::RequestLog(runtime::EventLoop& loop, runtime::Log& log, runtime::Metrics& metrics,
                       std::filesystem::path path, const runtime::RequestLogConfig& config)
    : log_(log),
      path_(std::move(path)),
      config_(config),
      written_(metrics.counter("index_request_log_rows_total", "Source requests logged.")),
      dropped_queue_full_(dropped_rows(metrics, "queue_full")),
      dropped_on_error_(dropped_rows(metrics, "write_failed")),
      timer_(loop,
             [this] {
               if (worker_.pending() == 0) flush();
             }),
      worker_(loop) {
  store({}, config_);
  timer_.start_every(flush_period);
}

RequestLog::~RequestLog() { flush(); }

void RequestLog::add(const RequestRecord& request) {
  if (!config_.enabled) return;
  if (waiting_.size() >= most_waiting_rows) return dropped_queue_full_.add();
  waiting_.push_back({unix_time_ms(), request});
}

void RequestLog::erase(PseudonymPattern subscriber, std::function<void(std::uint64_t)> on_done,
                       runtime::Worker::OnError on_error) {
  flush();
  worker_.submit(
      [this, subscriber, on_done = std::move(on_done)]() -> runtime::Worker::Then {
        const bool has_log = store_ || std::filesystem::exists(path_);
        return [on_done, count = has_log ? open_store()->erase(subscriber) : 0] { on_done(count); };
      },
      std::move(on_error));
}

void RequestLog::flush() {
  const std::size_t count = waiting_.size();
  worker_.submit(
      [this, rows = std::exchange(waiting_, {}), limits = config_] {
        store(rows, limits);
        return runtime::Worker::Then();
      },
      [this](const std::string& cause) { log_.error("the request log failed: {}", cause); });
  waiting_.reserve(count + count / 4);
}

runtime::RenewableStore<RequestStore>& RequestLog::open_store() {
  if (store_) return *store_;
  return store_.emplace(path_, [this](const char* cause, const std::string& kept_as) {
    log_.error("the request log is damaged ({}); it is now {}, and a new one begins", cause,
               kept_as);
  });
}

void RequestLog::store(const std::vector<LoggedRequest>& rows,
                       const runtime::RequestLogConfig& limits) {
  std::span<const LoggedRequest> unwritten = rows;
  try {
    // A log that was switched off still ages.
    if (!store_ && !limits.enabled && !std::filesystem::exists(path_)) return;
    runtime::RenewableStore<RequestStore>& requests = open_store();
    requests.renewing([&] {
      requests->append(unwritten);
      written_.add(std::exchange(unwritten, {}).size());
      requests->trim(limits, clock_.at_unix_ms(unix_time_ms()));
    });
    if (!rows.empty() && std::exchange(is_failing_, false))
      log_.info("the request log works again");
  } catch (const std::exception& error) {
    store_.reset();
    dropped_on_error_.add(unwritten.size());
    if (!std::exchange(is_failing_, true)) {
      log_.error("requests are answered but not logged: {}", error.what());
    }
  }
}

}  // namespace paddock::index_server
