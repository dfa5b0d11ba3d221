#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

// CLI11 is slow to compile, so commands see it only through these classes.
namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}

namespace paddock::runtime {

/// A mistake on the command line.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Where a command declares its arguments. A name without dashes is positional. `kind` stands for
/// the value in the help, as in `--timeout TIME`.
class Options {
 public:
  explicit Options(CLI::App& app) : app_(app) {}

  void text(const std::string& name, const std::string& kind, std::string& value,
            const std::string& help);
  void required_text(const std::string& name, const std::string& kind, std::string& value,
                     const std::string& help);
  /// As `text`, but the name alone stands for `bare_value`.
  void optional_text(const std::string& name, const std::string& kind, std::string& value,
                     const std::string& bare_value, const std::string& help);
  /// May be given many times, with one value each.
  void texts(const std::string& name, const std::string& kind, std::vector<std::string>& values,
             const std::string& help);
  /// Takes all the remaining words, and needs at least one.
  void required_words(const std::string& name, const std::string& kind,
                      std::vector<std::string>& values, const std::string& help);
  void flag(const std::string& name, bool& value, const std::string& help);
  void json_flag(bool& value) { flag("--json", value, "Print JSON instead of text"); }

  /// After parsing: what was given for the positional arguments and the options of this kind.
  [[nodiscard]] std::vector<std::string> positional_values_and(const std::string& kind) const;

 private:
  CLI::App& app_;
};

/// A sub-command of a program, which gives each of them a `Context` and expects a `Result`.
template <class Context, class Result>
class SubCommand {
 public:
  virtual ~SubCommand() = default;

  /// One line for the help.
  [[nodiscard]] virtual std::string summary() const = 0;
  virtual void declare(Options& /*options*/) {}
  /// The text of an exception is shown to the user.
  virtual Result run(const Context& context) = 0;
};

/// By name.
template <class Command>
using Commands = std::map<std::string, std::unique_ptr<Command>>;

/// The command line of a program that has sub-commands. It adds --help and --version.
class CommandLine {
 public:
  using WordTest = std::function<bool(const std::string&)>;

  CommandLine(const std::string& program, const std::string& description,
              const std::string& footer = "");
  ~CommandLine();

  /// The options that may come before the sub-command.
  Options program_options();
  Options add_command(const std::string& name, const std::string& summary);

  /// Stores the arguments where they were declared. If there is no command to run, it prints the
  /// help or the version and gives the exit status. Throws UsageError.
  ///
  /// An `optional_text` does not take a word for its value that `is_positional` claims.
  std::optional<int> parse(int argc, const char* const* argv, const WordTest& is_positional = {});

  // These are for after a parse() that gave no exit status.
  [[nodiscard]] std::string chosen_command() const;
  [[nodiscard]] Options chosen_options() const;

 private:
  std::unique_ptr<CLI::App> app_;
};

}  // namespace paddock::runtime
