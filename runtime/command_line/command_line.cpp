#include "paddock/runtime/command_line/command_line.hpp"

#include <CLI/CLI.hpp>

#include <algorithm>
#include <iostream>

#include "paddock/runtime/command_line/exit_status.hpp"
#include "paddock/runtime/system/version.hpp"

namespace paddock::runtime {
namespace {

/// Writes out the value of each bare option that would otherwise swallow a positional argument.
void fill_in_bare_values(const CLI::App& app, std::vector<std::string>& words,
                         const CommandLine::WordTest& is_positional) {
  for (const CLI::App* command : app.get_subcommands({})) {
    if (words.empty() || words[0] != command->get_name()) continue;
    for (std::size_t i = 1; i + 1 < words.size(); ++i) {
      const CLI::Option* option = command->get_option_no_throw(words[i]);
      if (option != nullptr && !option->get_default_str().empty() && is_positional(words[i + 1])) {
        words[i] += "=" + option->get_default_str();
      }
    }
  }
}

}  // namespace

void Options::text(const std::string& name, const std::string& kind, std::string& value,
                   const std::string& help) {
  app_.add_option(name, value, help)->type_name(kind);
}

void Options::required_text(const std::string& name, const std::string& kind, std::string& value,
                            const std::string& help) {
  app_.add_option(name, value, help)->type_name(kind)->required();
}

void Options::optional_text(const std::string& name, const std::string& kind, std::string& value,
                            const std::string& bare_value, const std::string& help) {
  app_.add_option(name, value, help)->type_name(kind)->expected(0, 1)->default_str(bare_value);
}

void Options::texts(const std::string& name, const std::string& kind,
                    std::vector<std::string>& values, const std::string& help) {
  app_.add_option(name, values, help)->type_name(kind)->allow_extra_args(false);
}

void Options::required_words(const std::string& name, const std::string& kind,
                             std::vector<std::string>& values, const std::string& help) {
  app_.add_option(name, values, help)->type_name(kind)->required()->allow_extra_args();
}

void Options::flag(const std::string& name, bool& value, const std::string& help) {
  app_.add_flag(name, value, help);
}

std::vector<std::string> Options::positional_values_and(const std::string& kind) const {
  std::vector<std::string> values;
  for (const CLI::Option* option : app_.get_options()) {
    if (!option->get_positional() && option->get_type_name() != kind) continue;
    values.insert(values.end(), option->results().begin(), option->results().end());
  }
  return values;
}

CommandLine::CommandLine(const std::string& program, const std::string& description,
                         const std::string& footer)
    : app_(std::make_unique<CLI::App>(description, program)) {
  app_->set_version_flag("--version", program + ' ' + std::string(version()));
  app_->require_subcommand(0, 1);
  app_->footer(footer);
}

CommandLine::~CommandLine() = default;

Options CommandLine::program_options() { return Options(*app_); }

Options CommandLine::add_command(const std::string& name, const std::string& summary) {
  // It would inherit the program's footer.
  return Options(*app_->add_subcommand(name, summary)->footer(""));
}

std::optional<int> CommandLine::parse(int argc, const char* const* argv,
                                      const WordTest& is_positional) {
  std::vector<std::string> words(argv + 1, argv + argc);
  if (is_positional) fill_in_bare_values(*app_, words, is_positional);
  // CLI11 wants the last first.
  std::ranges::reverse(words);
  try {
    app_->parse(std::move(words));
  } catch (const CLI::Success& help) {
    return app_->exit(help);
  } catch (const CLI::ParseError& error) {
    throw UsageError(std::string(error.what()) + "; see --help");
  }
  if (!app_->get_subcommands().empty()) return std::nullopt;
  std::cerr << app_->help();
  return exit_bad_input;
}

std::string CommandLine::chosen_command() const {
  return app_->get_subcommands().at(0)->get_name();
}

Options CommandLine::chosen_options() const { return Options(*app_->get_subcommands().at(0)); }

}  // namespace paddock::runtime
