// The load behind bench_cache.py.
//
//     cache_load fill FOLDER COUNT SIZE random|compressible >LIST
//     cache_load ed2k|http PORT LIST FIRST_NUMBER DOWNLOADERS SECONDS [BYTES_A_SECOND]
//
// Downloaders warm up for a second. It then prints "started", and after SECONDS the file bytes a
// second that all of them got, and that the slowest one got.

#include <fmt/core.h>
#include <sys/epoll.h>

#include <thread>

#include "downloaders.hpp"
#include "loopback.hpp"
#include "paddock/runtime/system/process.hpp"

namespace paddock::bench {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

class Crowd {
 public:
  /// Without a rate, they read as fast as they can.
  explicit Crowd(std::optional<std::size_t> rate) : rate_(rate) {}

  runtime::Descriptor dial(std::uint16_t port, std::uint32_t number) const {
    runtime::Descriptor socket = client_socket(number);
    if (rate_) {
      // With loopback's huge segments and windows, a slow reader would look like a stopped one.
      set_option(socket, IPPROTO_TCP, TCP_MAXSEG, 1400);
      set_option(socket, SOL_SOCKET, SO_RCVBUF, 16384);
    }
    connect_to(socket, port);
    return socket;
  }

  void add(std::unique_ptr<Downloader> downloader) {
    epoll_event event{EPOLLIN, {.ptr = downloader.get()}};
    if (!rate_) {
      checked(epoll_ctl(poller_.get(), EPOLL_CTL_ADD, downloader->socket(), &event), "epoll");
    }
    downloaders_.push_back(std::move(downloader));
  }

  /// Returns what each has received so far.
  std::vector<std::uint64_t> run_for(Clock::duration time) {
    for (const auto end = Clock::now() + time; Clock::now() < end;) {
      rate_ ? read_for_a_second(*rate_) : read_what_is_there();
    }
    std::vector<std::uint64_t> received(downloaders_.size());
    std::ranges::transform(downloaders_, received.begin(), &Downloader::received);
    return received;
  }

 private:
  void read(Downloader& downloader, std::size_t most) {
    const auto count = recv(downloader.socket(), buffer_.data(), most, MSG_DONTWAIT);
    if (count < 0 && errno == EAGAIN) return;
    if (checked(count, "read") == 0) throw std::runtime_error("the server closed a link");
    downloader.take(protocol::ByteView(buffer_).first(static_cast<std::size_t>(count)));
  }

  void read_what_is_there() {
    std::array<epoll_event, 64> events{};
    const int count = std::max(epoll_wait(poller_.get(), events.data(), events.size(), 10), 0);
    for (const epoll_event& event : std::span(events).first(static_cast<std::size_t>(count))) {
      read(*static_cast<Downloader*>(event.data.ptr), buffer_.size());
    }
  }

  void read_for_a_second(std::size_t rate) {
    const auto start = Clock::now();
    for (std::size_t i = 0; i < downloaders_.size(); ++i) {
      if (i % 50 == 0) std::this_thread::sleep_until(start + i * 1000ms / downloaders_.size());
      read(*downloaders_[i], std::min(rate, buffer_.size()));
    }
    std::this_thread::sleep_until(start + 1s);
  }

  std::optional<std::size_t> rate_;
  runtime::Descriptor poller_{checked(epoll_create1(0), "epoll")};
  std::vector<std::unique_ptr<Downloader>> downloaders_;
  protocol::Bytes buffer_ = protocol::Bytes(std::size_t{256} * 1024);
};

void download(const std::vector<std::string>& words) {
  const auto number = [&](std::size_t at) {
    return static_cast<std::uint32_t>(std::stoul(words.at(at)));
  };
  const auto make = words.at(0) == "http" ? http_downloader : ed2k_downloader;
  const std::vector<MadeFile> files = read_list(words.at(2));
  Crowd crowd(words.size() > 6 ? std::optional(number(6)) : std::nullopt);
  for (std::uint32_t i = number(3); i < number(3) + number(4); ++i) {
    crowd.add(
        make(crowd.dial(static_cast<std::uint16_t>(number(1)), i), files[i % files.size()], i));
  }

  const std::vector<std::uint64_t> before = crowd.run_for(1s);
  fmt::print("started\n");
  std::fflush(stdout);
  const auto start = Clock::now();
  const std::vector<std::uint64_t> after = crowd.run_for(std::chrono::seconds(number(5)));
  const double seconds = std::chrono::duration<double>(Clock::now() - start).count();

  double all = 0;
  double slowest = 1e18;
  for (std::size_t i = 0; i < after.size(); ++i) {
    const double rate = static_cast<double>(after[i] - before[i]) / seconds;
    all += rate;
    slowest = std::min(slowest, rate);
  }
  fmt::print("{:.0f} {:.0f}\n", all, slowest);
  std::fflush(stdout);
}

}  // namespace
}  // namespace paddock::bench

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  paddock::runtime::prepare_process();
  if (words.at(0) == "fill") {
    paddock::bench::fill_store(words.at(1), std::stoull(words.at(2)), std::stoull(words.at(3)),
                               words.at(4) == "compressible");
  } else {
    paddock::bench::download(words);
  }
} catch (const std::exception& error) {
  fmt::print(stderr, "cache_load: {}\n", error.what());
  return 1;
}
