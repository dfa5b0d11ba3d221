// What libFuzzer calls. PADDOCK_FUZZ_TARGET is the function that makes this program's target.

#include <csignal>
#include <ctime>
#include <filesystem>
#include <fstream>

#include "fuzz/harness/parser.hpp"

namespace paddock::fuzz {

Target PADDOCK_FUZZ_TARGET();

namespace {

const Target& own_target() {
  static const Target target = PADDOCK_FUZZ_TARGET();
  return target;
}

void write_seeds(const std::filesystem::path& folder) {
  char position = 0;
  for (const Parser& parser : own_target()) {
    for (std::size_t i = 0; i < parser.seeds.size(); ++i) {
      std::ofstream(folder / (std::string(parser.name) + '-' + std::to_string(i)))
          << position << text_of(parser.seeds[i]);
    }
    ++position;
  }
}

/// libFuzzer's own limit is in wall time, which says little on a busy machine.
void stop_after_cpu_time(std::time_t seconds) {
  sigevent event{};
  event.sigev_notify = SIGEV_SIGNAL;
  event.sigev_signo = SIGUSR1;
  timer_t timer{};
  const itimerspec once{.it_value = {.tv_sec = seconds}};
  require(timer_create(CLOCK_PROCESS_CPUTIME_ID, &event, &timer) == 0 &&
              timer_settime(timer, 0, &once, nullptr) == 0,
          "the system has a timer for CPU time");
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): libFuzzer's names

/// libFuzzer leaves the flags with two dashes to us.
extern "C" int LLVMFuzzerInitialize(int* count, char*** words) {
  for (const std::string word : std::span(*words, static_cast<std::size_t>(*count))) {
    const std::string value = word.substr(word.find('=') + 1);
    if (word.starts_with("--seeds=")) write_seeds(value);
    if (word.starts_with("--cpu-seconds=")) stop_after_cpu_time(std::stol(value));
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  run(own_target(), {data, size});
  return 0;
}

// NOLINTEND(readability-identifier-naming)

}  // namespace paddock::fuzz
