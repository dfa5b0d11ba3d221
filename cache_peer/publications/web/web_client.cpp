#include "paddock/cache_peer/publications/web/web_client.hpp"

#include <atomic>
#include <deque>
#include <mutex>
#include <thread>

#include "paddock/cache_peer/publications/web/transfer.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::cache_peer {

void check_ca_file(const std::filesystem::path& path) {
  if (runtime::read_text_file(path).find("CERTIFICATE-----") == std::string::npos) {
    throw std::runtime_error(path.string() + " has no certificate in PEM form");
  }
}

class WebClient::Thread {
 public:
  struct Order {
    WebRequest request;
    std::filesystem::path download;
    std::weak_ptr<void> interest;
    /// These are called on the thread.
    WebHandlers handlers;
  };

  Thread() : thread_([this] { run(); }) {}

  ~Thread() {
    is_stopping_ = true;
    curl_multi_wakeup(multi_.get());
  }

  void add(Order order) {
    post([this, order = std::move(order)]() mutable { waiting_.push_back(std::move(order)); });
  }

  void post(std::function<void()> task) {
    const std::scoped_lock lock(mutex_);
    tasks_.push_back(std::move(task));
    curl_multi_wakeup(multi_.get());
  }

 private:
  static constexpr int burst_ms = 100;

  struct Running {
    Order order;
    std::unique_ptr<WebTransfer> transfer;
  };

  void run() {
    while (!is_stopping_) {
      for (const auto& task : take_tasks()) task();
      start_some();
      int count = 0;
      curl_multi_perform(multi_.get(), &count);
      while (const CURLMsg* ended = curl_multi_info_read(multi_.get(), &count)) {
        const Running& running = running_.at(ended->easy_handle);
        running.order.handlers.on_result(running.transfer->finish(ended->data.result));
        remove(ended->easy_handle);
      }
      for (auto next = running_.begin(); next != running_.end();) {
        const auto& [handle, running] = *next++;
        if (running.order.interest.expired()) remove(handle);
      }
      curl_multi_poll(multi_.get(), nullptr, 0, longest_sleep_ms(), nullptr);
    }
    while (!running_.empty()) remove(running_.begin()->first);
  }

  /// After a restart every publication checks at once, which must not look like an attack. A limit
  /// on open connections instead would let slow downloads hold up every check.
  void start_some() {
    constexpr int most_at_once = 16;
    if (const auto now = std::chrono::steady_clock::now(); now >= burst_end_) {
      burst_end_ = now + std::chrono::milliseconds(burst_ms);
      started_in_burst_ = 0;
    }
    for (; !waiting_.empty() && started_in_burst_ < most_at_once; waiting_.pop_front()) {
      Order& order = waiting_.front();
      if (order.interest.expired()) continue;
      ++started_in_burst_;
      auto transfer =
          std::make_unique<WebTransfer>(order.request, order.download, order.handlers.on_head);
      CURL* handle = transfer->handle();
      curl_multi_add_handle(multi_.get(), handle);
      running_.emplace(handle, Running{std::move(order), std::move(transfer)});
    }
  }

  int longest_sleep_ms() const {
    if (!waiting_.empty()) return burst_ms;
    return running_.empty() ? 60'000 : 500;
  }

  std::vector<std::function<void()>> take_tasks() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(tasks_, {});
  }

  void remove(CURL* handle) {
    curl_multi_remove_handle(multi_.get(), handle);
    running_.erase(handle);
  }

  static CURLM* start_library() {
    curl_global_init(CURL_GLOBAL_DEFAULT);
    return curl_multi_init();
  }

  std::unique_ptr<CURLM, CURLMcode (*)(CURLM*)> multi_{start_library(), curl_multi_cleanup};
  std::map<CURL*, Running> running_;
  std::deque<Order> waiting_;
  std::chrono::steady_clock::time_point burst_end_;
  int started_in_burst_ = 0;
  std::mutex mutex_;
  std::vector<std::function<void()>> tasks_;
  std::atomic<bool> is_stopping_ = false;
  std::jthread thread_;
};

WebClient::WebClient(runtime::EventLoop& loop, std::filesystem::path folder)
    : loop_(loop), folder_(std::move(folder)) {
  // Whatever is there was under way when the cache last stopped.
  std::filesystem::remove_all(folder_);
}

WebClient::~WebClient() { thread_.reset(); }

std::shared_ptr<void> WebClient::start(WebRequest request, WebHandlers handlers) {
  const auto owned = std::make_shared<WebHandlers>(std::move(handlers));
  const std::weak_ptr<WebHandlers> interest = owned;
  const auto on_head = [this, interest](const WebHead& head) {
    loop_.post(lifetime_.bind([interest, head] {
      if (const auto receiver = interest.lock()) receiver->on_head(head);
    }));
  };
  const auto on_result = [this, interest](const WebResult& result) {
    loop_.post(lifetime_.bind([this, interest, result] {
      const auto receiver = interest.lock();
      receiver ? receiver->on_result(result) : discard(result.download);
    }));
  };
  if (!thread_) thread_ = std::make_unique<Thread>();
  thread_->add({std::move(request),
                folder_ / std::to_string(++last_number_),
                interest,
                {on_head, on_result}});
  return owned;
}

void WebClient::discard(std::filesystem::path download) {
  if (download.empty()) return;
  thread_->post([download = std::move(download)] {
    std::error_code is_swept_at_next_start;
    std::filesystem::remove(download, is_swept_at_next_start);
  });
}

}  // namespace paddock::cache_peer
