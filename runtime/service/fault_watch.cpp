#include "paddock/runtime/service/fault_watch.hpp"

#include <utility>

#include "paddock/runtime/storage/retention_clock.hpp"
#include "paddock/runtime/system/descriptors.hpp"
#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/text/timestamp.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::runtime {
namespace {

/// Changes only when the system's clock is set.
Duration lead_of_system_clock() {
  using namespace std::chrono;
  return floor<Duration>(system_clock::now().time_since_epoch()) -
         floor<Duration>(steady_clock::now().time_since_epoch());
}

}  // namespace

FaultWatch::FaultWatch(EventLoop& loop, Log& log, Metrics& metrics, std::string_view service)
    : log_(log),
      clock_jumps_(metrics.counter(fmt::format("{}_clock_jumps_total", service),
                                   "Times that the system's clock jumped by a minute or more")),
      clock_lead_(lead_of_system_clock()),
      timer_(loop, [this] {
        look_at_clock();
        look_at_descriptors();
      }) {
  timer_.start_every(std::chrono::seconds(1));
}

void FaultWatch::look_at_clock() {
  const Duration lead = lead_of_system_clock();
  const auto jump =
      std::chrono::round<std::chrono::seconds>(lead - std::exchange(clock_lead_, lead));
  if (std::chrono::abs(jump) < RetentionClock::least_jump) return;
  clock_jumps_.add();
  log_.warning("the system's clock jumped {} by {}, to {}; new records bear that time",
               jump.count() > 0 ? "forward" : "back", format_duration(std::chrono::abs(jump)),
               format_timestamp(wall_clock()));
}

void FaultWatch::look_at_descriptors() {
  const Headroom headroom = descriptor_headroom();
  if (headroom == Headroom::none && !std::exchange(lacks_descriptors_, true)) {
    log_.error("no new links are possible: {}", describe_descriptor_shortage());
  } else if (headroom == Headroom::ample && std::exchange(lacks_descriptors_, false)) {
    log_.info("file descriptors are free again");
  }
}

}  // namespace paddock::runtime
