#pragma once

#include <csignal>
#include <list>

#include "paddock/runtime/loop/signal_watch.hpp"

namespace paddock::cli {

/// Stops the loop on a signal that would end the process, so that destructors can clean up.
class StopSignals {
 public:
  explicit StopSignals(runtime::EventLoop& loop,
                       std::initializer_list<int> signals = {SIGINT, SIGTERM, SIGHUP}) {
    for (const int signal : signals) {
      // nohup has asked for a hang-up to be ignored.
      struct sigaction now {};
      if (signal == SIGHUP && sigaction(signal, nullptr, &now) == 0 && now.sa_handler == SIG_IGN) {
        continue;
      }
      watches_.emplace_back(loop, signal, [this, &loop, signal] {
        caught_ = signal;
        loop.stop();
      });
    }
  }

  /// 0 if none came.
  [[nodiscard]] int caught() const { return caught_; }

 private:
  int caught_ = 0;
  std::list<runtime::SignalWatch> watches_;
};

}  // namespace paddock::cli
