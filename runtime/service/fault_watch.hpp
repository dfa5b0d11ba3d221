#pragma once

#include "paddock/runtime/admin/metrics.hpp"
#include "paddock/runtime/loop/timer.hpp"

namespace paddock::runtime {

class Log;

/// Reports faults of the machine that no call would return: a clock that jumps, and a lack of
/// descriptors, for which libuv turns clients away in silence.
class FaultWatch {
 public:
  FaultWatch(EventLoop& loop, Log& log, Metrics& metrics, std::string_view service);

 private:
  void look_at_clock();
  void look_at_descriptors();

  Log& log_;
  Counter clock_jumps_;
  Duration clock_lead_;
  bool lacks_descriptors_ = false;
  Timer timer_;
};

}  // namespace paddock::runtime
