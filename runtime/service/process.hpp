#pragma once

#include "paddock/protocol/core/bytes.hpp"

namespace paddock::runtime {

/// Readies a process for many sockets: raises its limit on open files as far as it may, and makes
/// a write to a closed socket an error instead of a signal.
void prepare_process();

/// The kernel's randomness, as a protocol::RandomSource.
void system_random(protocol::MutableByteView out);

}  // namespace paddock::runtime
