#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <thread>

#include "paddock/runtime/command_line/exit_status.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/sim/command/command.hpp"
#include "paddock/sim/scenario/scenario.hpp"

namespace paddock::sim {
namespace {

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

void run_command(Command& command, const runtime::CommandLine& line,
                 const CommonArguments& common) {
  const std::uint64_t seed = whole_number("--seed", common.seed, 0, UINT64_MAX);
  const auto threads = static_cast<unsigned>(whole_number("--threads", common.threads, 1, 4096));
  const int to_stdout =
      int{common.json} + int{common.csv_path == "-"} + int{common.html_path == "-"};
  if (to_stdout > 1)
    throw InputError("only one of --json, --csv and --report can use standard output");
  const auto inputs = line.chosen_options().positional_values_and(input_csv_kind);
  check_output(common.csv_path, inputs);
  check_output(common.html_path, inputs);

  Report report;
  {
    Progress progress(isatty(STDERR_FILENO) != 0 ? stderr : nullptr);
    report = command.run({seed, threads, progress});
  }
  report.command = line.chosen_command();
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

int run_program(int argc, char** argv) {
  runtime::CommandLine line("paddock-sim",
                            "Which cache strategy, how much disk, and what does it save?");
  CommonArguments common;
  const auto commands = all_commands();
  for (const auto& [name, command] : commands) {
    Options options = line.add_command(name, command->summary());
    command->declare(options);
    common.declare(options);
  }
  if (const auto status = line.parse(argc, argv, names_input)) return *status;

  run_command(*commands.at(line.chosen_command()), line, common);
  return 0;
}

}  // namespace
}  // namespace paddock::sim

int main(int argc, char** argv) {
  using namespace paddock;
  try {
    return sim::run_program(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "paddock-sim: " << runtime::printable(error.what()) << '\n';
    const bool bad_input = dynamic_cast<const sim::InputError*>(&error) != nullptr ||
                           dynamic_cast<const runtime::UsageError*>(&error) != nullptr;
    return bad_input ? runtime::exit_bad_input : runtime::exit_failure;
  }
}
