#pragma once

#include "paddock/protocol/core/bytes.hpp"

namespace paddock::runtime {

/// Readies a process for many sockets: raises its limit on open files as far as it may, and makes
/// a write to a closed socket an error instead of a signal.
void prepare_process();

/// Returns the free pages of every thread's heap to the system. By itself, the C library returns
/// only those at a heap's end.
void return_free_memory();

/// The kernel's randomness, as a protocol::RandomSource.
void system_random(protocol::MutableByteView out);

}  // namespace paddock::runtime
