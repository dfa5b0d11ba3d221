// The load behind bench_index.py. It prints one "name value" line for each figure.
//
//     index_load floor PORT
//     index_load PORT PID FLOOR_PORT FLOOR_PID CLIENTS FILES_EACH

#include <fmt/core.h>

#include <deque>
#include <fstream>
#include <set>
#include <thread>

#include "library.hpp"
#include "paddock/protocol/server/client_messages.hpp"
#include "paddock/runtime/system/process.hpp"
#include "sockets.hpp"

namespace paddock::bench {
namespace {

using namespace protocol;
using namespace std::chrono_literals;

constexpr std::uint8_t found_sources = 0x42;
constexpr std::uint8_t search_results = 0x33;
constexpr std::size_t askers = 100;

struct Server {
  std::uint16_t port = 0;
  int pid = 0;

  /// Of all its threads.
  double cpu_us() const {
    clockid_t clock{};
    timespec time{};
    if (clock_getcpuclockid(pid, &clock) != 0 || clock_gettime(clock, &time) != 0) {
      throw std::runtime_error("the server has exited");
    }
    return static_cast<double>(time.tv_sec) * 1e6 + static_cast<double>(time.tv_nsec) / 1e3;
  }

  double resident_bytes() const {
    double pages = 0;
    std::ifstream(fmt::format("/proc/{}/statm", pid)) >> pages >> pages;
    return pages * static_cast<double>(getpagesize());
  }

  void wait_until_idle() const {
    for (double before = -1e6; cpu_us() - before > 10'000; std::this_thread::sleep_for(300ms)) {
      before = cpu_us();
    }
  }
};

void report(std::string_view name, double value) { fmt::print("{} {:.2f}\n", name, value); }

Bytes ask_sources(std::uint64_t file) { return encode(GetSources{Library::key(file)}); }

Bytes search_one_word(std::uint64_t file) {
  return encode(Search{{Keywords{Library::word(file, 1)}}});
}

Bytes search_two_words(std::uint64_t file) {
  return encode(Search{combine(Combination::Operator::both, {Keywords{Library::word(file, 0)}},
                               {Keywords{Library::word(file, 3)}})});
}

/// The longest that one more client waits for an answer while `stage` runs. A wait counts only as
/// far as the server was working, so that other programs on the machine add less to it.
double longest_wait_ms(const Server& server, const std::function<void()>& stage) {
  Caller bystander(server.port, 400'000);
  double longest = 0;
  std::jthread watcher([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(10ms)) {
      const auto start = std::chrono::steady_clock::now();
      const double cpu_before = server.cpu_us();
      bystander.send(ask_sources(0));
      bystander.await(found_sources);
      const std::chrono::duration<double, std::milli> waited =
          std::chrono::steady_clock::now() - start;
      longest = std::max(longest, std::min(waited.count(), (server.cpu_us() - cpu_before) / 1e3));
    }
  });
  stage();
  watcher.request_stop();
  watcher.join();
  return longest;
}

class Load {
 public:
  Load(Server index, Server floor, std::uint32_t clients, std::size_t files_each)
      : index_(index),
        floor_(floor),
        clients_(clients),
        files_each_(files_each),
        library_(2 * files_each * clients) {}

  void run() {
    const double empty = index_.resident_bytes();
    for (std::uint32_t i = 0; i < clients_; ++i) callers_.emplace_back(index_.port, i);
    for (std::uint32_t i = 0; i < askers; ++i) floor_callers_.emplace_back(floor_.port, i);
    report("bytes_per_client", (index_.resident_bytes() - empty) / clients_);

    const double cpu_before = index_.cpu_us();
    report("growth_wait_ms", longest_wait_ms(index_, [&] { offer(); }));
    const auto records = static_cast<double>(offered_.size());
    report("offer_us", (index_.cpu_us() - cpu_before) / records);
    report("bytes_per_record", (index_.resident_bytes() - empty) / records);

    measure_requests();
    measure_busy_hour();
    report("costly_search_wait_ms", longest_wait_ms(index_, [&] { search_everything(); }));
    report("departure_wait_ms", longest_wait_ms(index_, [&] {
             for (int i = 0; i < 5000 && !callers_.empty(); ++i) callers_.pop_back();
             index_.wait_until_idle();
           }));
  }

 private:
  struct Kind {
    std::string_view name;
    std::size_t rounds;
    std::uint8_t reply;
    std::function<Bytes(std::uint64_t file)> request;
  };

  void offer() {
    constexpr std::size_t at_once = 4;
    for (std::size_t i = 0; i < clients_ + at_once; ++i) {
      if (i >= at_once) callers_[i - at_once].await(found_sources);
      if (i < clients_) offer_share(callers_[i]);
    }
  }

  /// Ends with a source request, whose answer shows that the offers have been taken.
  void offer_share(const Caller& caller) {
    std::set<std::uint64_t> share;
    while (share.size() < files_each_) share.insert(library_.draw(random_));
    OfferFiles packet;
    for (const std::uint64_t file : share) {
      offered_.push_back(file);
      packet.files.push_back(Library::record(file));
      if (packet.files.size() == 200) caller.send(encode(std::exchange(packet, {})));
    }
    caller.send(encode(packet));
    caller.send(ask_sources(offered_.back()));
  }

  std::uint64_t any_offered() { return offered_[random_() % offered_.size()]; }

  /// The traffic of 100,000 clients, one request at a time and spread over all links. Each asks for
  /// sources every 20 s, searches every 10 minutes, and comes back with a new share every hour.
  void measure_busy_hour() {
    constexpr std::size_t seconds = 4;
    constexpr std::size_t requests = 5000 * seconds;
    const double cpu_before = index_.cpu_us();
    const auto start = std::chrono::steady_clock::now();
    for (std::size_t i = 0; i < requests; ++i) {
      std::this_thread::sleep_until(start + i * 200us);
      Caller& caller = callers_[i % callers_.size()];
      if (i % 180 == 0) {
        caller = Caller(index_.port, static_cast<std::uint32_t>(clients_ + i));
        offer_share(caller);
        caller.await(found_sources);
      }
      if (i % 30 == 0) {
        caller.send(i % 60 == 0 ? search_one_word(any_offered()) : search_two_words(any_offered()));
        caller.await(search_results);
      }
      caller.send(ask_sources(any_offered()));
      caller.await(found_sources);
    }
    index_.wait_until_idle();
    report("busy_hour_percent", (index_.cpu_us() - cpu_before) / 1e4 / seconds);
  }

  /// Turns on the floor and on the index alternate, so that both meet the same machine.
  void measure_requests() {
    const Kind sources{"sources", 400, found_sources, ask_sources};
    const Kind two_words{"two_words", 200, search_results, search_two_words};
    const Kind one_word{"one_word", 30, search_results, search_one_word};
    for (int turn = 0; turn < 5; ++turn) {
      measure({"floor", sources.rounds, sources.reply, sources.request}, floor_, floor_callers_);
      for (const Kind& kind : {sources, two_words, one_word}) measure(kind, index_, callers_);
      report("round_trip_ratio", round_trips(callers_[0]) / round_trips(floor_callers_[0]));
    }
  }

  /// Saving CPU time must not make a client wait.
  std::chrono::duration<double> round_trips(Caller& caller) {
    const auto start = std::chrono::steady_clock::now();
    for (int i = 0; i < 1000; ++i) {
      caller.send(ask_sources(any_offered()));
      caller.await(found_sources);
    }
    return std::chrono::steady_clock::now() - start;
  }

  void measure(const Kind& kind, const Server& server, std::deque<Caller>& callers) {
    std::vector<Bytes> requests(kind.rounds * askers);
    for (Bytes& request : requests) request = kind.request(any_offered());
    double items = 0;
    double bytes = 0;
    const auto count_items = [&](ByteView body) {
      items += kind.reply == found_sources ? body[sizeof(FileHash)] : Reader(body).u32();
    };
    const double cpu_before = server.cpu_us();
    for (std::size_t i = 0; i < requests.size() + askers; ++i) {
      Caller& caller = callers[i % askers];
      if (i >= askers) bytes += static_cast<double>(caller.await(kind.reply, count_items));
      if (i < requests.size()) caller.send(requests[i]);
    }
    // The request log's last rows belong to this turn too.
    if (kind.name == "sources") std::this_thread::sleep_for(400ms);
    const auto count = static_cast<double>(requests.size());
    report(fmt::format("{}_us", kind.name), (server.cpu_us() - cpu_before) / count);
    report(fmt::format("{}_items", kind.name), items / count);
    report(fmt::format("{}_bytes", kind.name), bytes / count);
  }

  /// Every name has the word, and no file passes the filter.
  void search_everything() {
    const NumberFilter empty{file_tag::size, NumberFilter::Comparison::less, 1};
    const Search search{combine(Combination::Operator::both, {Keywords{"mp3"}}, {empty})};
    constexpr std::size_t at_once = 4;
    for (std::size_t i = 0; i < at_once; ++i) callers_[i].send(encode(search));
    for (std::size_t i = 0; i < at_once; ++i) callers_[i].await(search_results);
  }

  Server index_;
  Server floor_;
  std::uint32_t clients_;
  std::size_t files_each_;
  Library library_;
  std::mt19937_64 random_{1};
  std::deque<Caller> callers_;
  std::deque<Caller> floor_callers_;
  std::vector<std::uint64_t> offered_;
};

}  // namespace
}  // namespace paddock::bench

int main(int argc, char** argv) try {
  using namespace paddock::bench;
  const std::vector<std::string> words(argv + 1, argv + argc);
  const auto number = [&](std::size_t at) { return std::stoi(words.at(at)); };
  const auto port = [&](std::size_t at) { return static_cast<std::uint16_t>(number(at)); };
  paddock::runtime::prepare_process();
  if (words.at(0) == "floor") run_floor_server(port(1));
  Load({port(0), number(1)}, {port(2), number(3)}, static_cast<std::uint32_t>(number(4)),
       static_cast<std::size_t>(number(5)))
      .run();
} catch (const std::exception& error) {
  fmt::print(stderr, "index_load: {}\n", error.what());
  return 1;
}
