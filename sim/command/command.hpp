#pragma once

#include "paddock/runtime/command_line/command_line.hpp"
#include "paddock/sim/command/progress.hpp"
#include "paddock/sim/report/report.hpp"

namespace paddock::sim {

using runtime::Options;

/// The kind of an option that names a file to read, which no output may then overwrite.
inline constexpr const char* input_csv_kind = "FILE.csv";

struct RunContext {
  std::uint64_t seed = 1;
  unsigned threads = 1;
  Progress& progress;
};

/// A sub-command of paddock-sim. It gets --json, --csv, --report, --seed and --threads for free,
/// and throws InputError for a mistake of the user's.
///
/// To add one, write NAME_command.cpp anywhere under sim/, and in it define
/// `std::unique_ptr<Command> make_NAME_command()` in this namespace. The build finds it.
using Command = runtime::SubCommand<RunContext, Report>;

runtime::Commands<Command> all_commands();

}  // namespace paddock::sim
