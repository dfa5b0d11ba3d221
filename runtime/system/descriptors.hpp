#pragma once

#include <cstdint>
#include <string>

// Clients must not be able to use up a process's file descriptors, or it could no longer open a
// file, answer its operator or dial the index. So the last quarter, at most 1,024, is a reserve.

namespace paddock::runtime {

enum class Headroom : std::uint8_t {
  ample,
  /// The reserve is reached: take no more clients.
  scarce,
  /// Half of the reserve is gone too: open no more links.
  none
};

/// Costs three system calls.
Headroom descriptor_headroom();

/// For the operator: the limit, and how to raise it.
std::string describe_descriptor_shortage();

}  // namespace paddock::runtime
