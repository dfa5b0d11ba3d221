#pragma once

#include <memory>
#include <stdexcept>

#include "paddock/runtime/config/config.hpp"

namespace paddock::cli {

inline constexpr int exit_failure = 1;
inline constexpr int exit_bad_input = 2;
/// As a shell reports it.
constexpr int exit_by_signal(int signal) { return 128 + signal; }

/// A mistake on the command line.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Where a command declares its arguments. One whose name has no dashes is positional and required.
class Options {
 public:
  virtual ~Options() = default;

  /// `kind` stands for the value in the help, as in `--timeout TIME`.
  virtual void text(const std::string& name, const std::string& kind, std::string& value,
                    const std::string& help) = 0;
  virtual void texts(const std::string& name, const std::string& kind,
                     std::vector<std::string>& values, const std::string& help) = 0;
  virtual void flag(const std::string& name, bool& value, const std::string& help) = 0;

  void json_flag(bool& value) { flag("--json", value, "Print JSON instead of text"); }
};

struct Invocation {
  /// Empty without --config. Every key then has its default.
  std::filesystem::path config_file;
  runtime::Config config;
};

/// A sub-command of paddock. It gets --config for free.
///
/// To add one, write NAME_command.cpp anywhere under cli/, and in it define
/// `std::unique_ptr<Command> make_NAME_command()` in this namespace. The build finds it.
class Command {
 public:
  virtual ~Command() = default;

  /// One line for the help.
  [[nodiscard]] virtual std::string summary() const = 0;
  virtual void declare(Options& /*options*/) {}
  /// Returns the exit status. The text of an exception is shown to the user.
  virtual int run(const Invocation& invocation) = 0;
};

struct NamedCommand {
  std::string name;
  std::unique_ptr<Command> command;
};

std::vector<NamedCommand> all_commands();

}  // namespace paddock::cli
