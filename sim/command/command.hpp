#pragma once

#include <memory>
#include <string>
#include <vector>

#include "paddock/sim/command/progress.hpp"
#include "paddock/sim/report/report.hpp"

namespace paddock::sim {

/// The kind of an option that names a file to read, which no output may then overwrite.
inline constexpr const char* input_csv_kind = "FILE.csv";

/// Where a command declares its arguments. A name without dashes is a positional argument.
class Options {
 public:
  virtual ~Options() = default;

  /// `kind` stands for the value in the help, as in `--capacity SIZE`.
  virtual void text(const std::string& name, const std::string& kind, std::string& value,
                    const std::string& help) = 0;
  /// As `text`, but the name alone stands for `bare_value`.
  virtual void optional_text(const std::string& name, const std::string& kind, std::string& value,
                             const std::string& bare_value, const std::string& help) = 0;
  /// May be given many times.
  virtual void texts(const std::string& name, const std::string& kind,
                     std::vector<std::string>& values, const std::string& help) = 0;
  virtual void flag(const std::string& name, bool& value, const std::string& help) = 0;
};

struct RunContext {
  std::uint64_t seed = 1;
  unsigned threads = 1;
  Progress& progress;
};

/// A sub-command of paddock-sim. It gets --json, --csv, --report, --seed and --threads for free.
///
/// To add one, write NAME_command.cpp anywhere under sim/, and in it define
/// `std::unique_ptr<Command> make_NAME_command()` in this namespace. The build finds it.
class Command {
 public:
  virtual ~Command() = default;

  /// One line for the help.
  [[nodiscard]] virtual std::string summary() const = 0;
  virtual void declare(Options& options) = 0;
  /// Throws InputError for a mistake of the user's.
  virtual Report run(const RunContext& context) = 0;
};

struct NamedCommand {
  std::string name;
  std::unique_ptr<Command> command;
};

std::vector<NamedCommand> all_commands();

}  // namespace paddock::sim
