#include "paddock/runtime/nats/syscall_deadline.hpp"

#include <unistd.h>

#include <csignal>
#include <system_error>

namespace paddock::runtime {

SyscallDeadline::SyscallDeadline(std::chrono::milliseconds patience)
    : deadline_(std::chrono::steady_clock::now() + patience) {
  // SIGURG is ignored by default. A handler without SA_RESTART makes it end a call, and no more.
  struct sigaction action {};
  action.sa_handler = [](int) {};
  sigaction(SIGURG, &action, nullptr);

  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = SIGURG;
  event._sigev_un._tid = gettid();
  if (timer_create(CLOCK_MONOTONIC, &event, &timer_) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot make a timer");
  }
  // It repeats, since a signal between two calls ends neither.
  const itimerspec times{
      .it_interval = {0, 100'000'000},
      .it_value = {patience.count() / 1000, patience.count() % 1000 * 1'000'000}};
  timer_settime(timer_, 0, &times, nullptr);
}

}  // namespace paddock::runtime
