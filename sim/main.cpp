#include <CLI/CLI.hpp>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <thread>

#include "paddock/runtime/system/version.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/sim/command/command.hpp"
#include "paddock/sim/scenario/scenario.hpp"

namespace paddock::sim {
namespace {

constexpr int failure_status = 1;
constexpr int bad_input_status = 2;

class CommandLineOptions final : public Options {
 public:
  explicit CommandLineOptions(CLI::App& app) : app_(app) {}

  void text(const std::string& name, const std::string& kind, std::string& value,
            const std::string& help) override {
    app_.add_option(name, value, help)->type_name(kind);
  }

  void optional_text(const std::string& name, const std::string& kind, std::string& value,
                     const std::string& bare_value, const std::string& help) override {
    app_.add_option(name, value, help)->type_name(kind)->expected(0, 1)->default_str(bare_value);
  }

  void texts(const std::string& name, const std::string& kind, std::vector<std::string>& values,
             const std::string& help) override {
    app_.add_option(name, values, help)->type_name(kind)->allow_extra_args(false);
  }

  void flag(const std::string& name, bool& value, const std::string& help) override {
    app_.add_flag(name, value, help);
  }

 private:
  CLI::App& app_;
};

struct CommonArguments {
  bool json = false;
  std::string csv_path;
  std::string html_path;
  std::string seed = "1";
  std::string threads = std::to_string(std::max(1U, std::thread::hardware_concurrency()));

  void declare(Options& options) {
    options.flag("--json", json, "Print JSON instead of tables");
    options.text("--csv", "FILE", csv_path, "Write the results as CSV; - for standard output");
    options.text("--report", "FILE.html", html_path, "Write a self-contained page with charts");
    options.text("--seed", "N", seed, "The same seed gives the same output (default 1)");
    options.text("--threads", "N", threads, "Threads to use (default: one for each core)");
  }
};

std::uint64_t whole_number(const std::string& flag, const std::string& text, std::uint64_t lowest,
                           std::uint64_t highest) {
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || *end != '\0' || value < lowest || value > highest) {
    throw InputError(flag + ": expected a whole number from " + std::to_string(lowest) + " to " +
                     std::to_string(highest) + ", not '" + text + "'");
  }
  return value;
}

/// Fails before the run, so that a typing mistake does not cost its results or its input.
void check_output(const std::string& path, const std::vector<std::string>& arguments) {
  namespace fs = std::filesystem;
  if (path.empty() || path == "-") return;
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) throw InputError(path + ": is a folder, not a file");
  const fs::path checked =
      fs::exists(path, ignored) ? fs::path(path) : fs::absolute(path).parent_path();
  if (access(checked.c_str(), W_OK) != 0) {
    throw InputError(path + ": cannot be written: " + std::generic_category().message(errno));
  }
  for (const std::string& argument : arguments) {
    if (fs::equivalent(path, argument, ignored)) {
      throw InputError(path + ": is the input, and would be overwritten");
    }
  }
}

void write_output(const std::string& path, const std::string& content) {
  std::ofstream file;
  if (path != "-") file.open(path, std::ios::binary);
  if (!((path == "-" ? std::cout : file) << content << std::flush)) {
    throw std::system_error(errno, std::generic_category(), path == "-" ? "standard output" : path);
  }
}

std::vector<std::string> input_arguments(const CLI::App& app) {
  std::vector<std::string> values;
  for (const CLI::Option* option : app.get_options()) {
    if (!option->get_positional() && option->get_type_name() != input_csv_kind) continue;
    values.insert(values.end(), option->results().begin(), option->results().end());
  }
  return values;
}

void run_command(const NamedCommand& named, const CLI::App& app, const CommonArguments& common) {
  const std::uint64_t seed = whole_number("--seed", common.seed, 0, UINT64_MAX);
  const auto threads = static_cast<unsigned>(whole_number("--threads", common.threads, 1, 4096));
  const int to_stdout =
      int{common.json} + int{common.csv_path == "-"} + int{common.html_path == "-"};
  if (to_stdout > 1)
    throw InputError("only one of --json, --csv and --report can use standard output");
  check_output(common.csv_path, input_arguments(app));
  check_output(common.html_path, input_arguments(app));

  Report report;
  {
    Progress progress(isatty(STDERR_FILENO) != 0 ? stderr : nullptr);
    report = named.command->run({seed, threads, progress});
  }
  report.command = named.name;
  report.seed = seed;

  for (const std::string& warning : report.warnings) {
    std::cerr << "paddock-sim: warning: " << runtime::printable(warning) << '\n';
  }
  if (common.json) write_output("-", render_json(report));
  if (to_stdout == 0) write_output("-", render_terminal(report));
  if (!common.csv_path.empty()) write_output(common.csv_path, render_csv(report.tables.at(0)));
  if (!common.html_path.empty()) write_output(common.html_path, render_html(report));
}

bool names_input(const std::string& word) {
  std::error_code ignored;
  const std::vector<std::string> scenarios = built_in_scenario_names();
  return word == "-" || word.find_first_of("./") != std::string::npos ||
         std::filesystem::is_regular_file(word, ignored) || std::ranges::count(scenarios, word) > 0;
}

/// In the order that CLI11 wants, last first. An option whose value may be left out is given it, if
/// it would otherwise take the trace or scenario after it for one.
std::vector<std::string> arguments_of(const CLI::App& app, int argc, char** argv) {
  std::vector<std::string> words(argv + 1, argv + argc);
  for (const CLI::App* command : app.get_subcommands({})) {
    if (words.empty() || words[0] != command->get_name()) continue;
    for (std::size_t i = 1; i + 1 < words.size(); ++i) {
      const CLI::Option* option = command->get_option_no_throw(words[i]);
      if (option != nullptr && !option->get_default_str().empty() && names_input(words[i + 1])) {
        words[i] += "=" + option->get_default_str();
      }
    }
  }
  std::ranges::reverse(words);
  return words;
}

int run_program(int argc, char** argv) {
  CLI::App app("Which cache strategy, how much disk, and what does it save?", "paddock-sim");
  app.set_version_flag("--version", "paddock-sim " + std::string(runtime::version()));
  app.require_subcommand(0, 1);
  CommonArguments common;
  const std::vector<NamedCommand> commands = all_commands();
  for (const NamedCommand& named : commands) {
    CommandLineOptions options(*app.add_subcommand(named.name, named.command->summary()));
    named.command->declare(options);
    common.declare(options);
  }

  try {
    app.parse(arguments_of(app, argc, argv));
  } catch (const CLI::Success& help) {
    return app.exit(help);
  } catch (const CLI::ParseError& error) {
    throw InputError(std::string(error.what()) + "; see --help");
  }
  for (const NamedCommand& named : commands) {
    if (!app.got_subcommand(named.name)) continue;
    run_command(named, *app.get_subcommand(named.name), common);
    return 0;
  }
  std::cerr << app.help();
  return bad_input_status;
}

}  // namespace
}  // namespace paddock::sim

int main(int argc, char** argv) {
  using namespace paddock::sim;
  try {
    return run_program(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "paddock-sim: " << paddock::runtime::printable(error.what()) << '\n';
    return dynamic_cast<const InputError*>(&error) != nullptr ? bad_input_status : failure_status;
  }
}
