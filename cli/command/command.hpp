#pragma once

#include "paddock/runtime/command_line/command_line.hpp"
#include "paddock/runtime/command_line/exit_status.hpp"
#include "paddock/runtime/config/config.hpp"

namespace paddock::cli {

using runtime::exit_by_signal;
using runtime::exit_failure;
using runtime::Options;
using runtime::UsageError;

struct Invocation {
  /// Empty without --config. Every key then has its default.
  std::filesystem::path config_file;
  runtime::Config config;
};

/// A sub-command of paddock. It gets --config for free, and returns the exit status.
///
/// To add one, write NAME_command.cpp anywhere under cli/, and in it define
/// `std::unique_ptr<Command> make_NAME_command()` in this namespace. The build finds it.
using Command = runtime::SubCommand<Invocation, int>;

runtime::Commands<Command> all_commands();

}  // namespace paddock::cli
