#include "paddock/runtime/system/descriptors.hpp"

#include <fmt/core.h>
#include <sys/eventfd.h>
#include <sys/resource.h>

#include <algorithm>

#include "paddock/runtime/system/descriptor.hpp"

namespace paddock::runtime {
namespace {

rlim_t open_files_limit() {
  rlimit files{};
  return getrlimit(RLIMIT_NOFILE, &files) == 0 ? files.rlim_cur : RLIM_INFINITY;
}

}  // namespace

Headroom descriptor_headroom() {
  // The kernel gives out the lowest free number, so all below this one are in use.
  const Descriptor probe(eventfd(0, EFD_CLOEXEC));
  if (!probe.is_open()) return Headroom::none;
  const rlim_t limit = open_files_limit();
  const rlim_t reserve = std::min<rlim_t>(limit / 4, 1024);
  const auto in_use = static_cast<rlim_t>(probe.get());
  if (in_use < limit - reserve) return Headroom::ample;
  return in_use < limit - reserve / 2 ? Headroom::scarce : Headroom::none;
}

std::string describe_descriptor_shortage() {
  return fmt::format(
      "too few file descriptors are free; raise the limit of {} open files (LimitNOFILE, ulimit "
      "-n)",
      open_files_limit());
}

}  // namespace paddock::runtime
