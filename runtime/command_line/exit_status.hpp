#pragma once

namespace paddock::runtime {

inline constexpr int exit_failure = 1;
/// A mistake on the command line, or in a file that it names.
inline constexpr int exit_bad_input = 2;
/// As a shell reports it.
constexpr int exit_by_signal(int signal) { return 128 + signal; }

}  // namespace paddock::runtime
