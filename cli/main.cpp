#include "paddock/cli/command/command.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/policy/settings.hpp"
#include "paddock/runtime/system/process.hpp"

namespace paddock::cli {
namespace {

int run_program(int argc, char** argv) {
  runtime::CommandLine line(
      "paddock", "Keeps subscribers' eDonkey traffic off the radio uplink and the transit link.",
      "New here? Try: paddock demo");
  std::string config_file;
  const auto declare_config = [&](Options options) {
    options.text("-c,--config", "FILE", config_file,
                 "The YAML file; without it, every key has its default");
  };
  declare_config(line.program_options());
  const auto commands = all_commands();
  for (const auto& [name, command] : commands) {
    Options options = line.add_command(name, command->summary());
    declare_config(options);
    command->declare(options);
  }
  if (const auto status = line.parse(argc, argv)) return *status;

  runtime::prepare_process();
  Command& command = *commands.at(line.chosen_command());
  return command.run({config_file, runtime::load_config(config_file, policy::strategy_names())});
}

}  // namespace
}  // namespace paddock::cli

int main(int argc, char** argv) {
  using namespace paddock;
  try {
    return cli::run_program(argc, argv);
  } catch (const std::exception& error) {
    cli::complain(error.what());
    const bool bad_input = dynamic_cast<const runtime::UsageError*>(&error) != nullptr ||
                           dynamic_cast<const runtime::ConfigError*>(&error) != nullptr;
    return bad_input ? runtime::exit_bad_input : runtime::exit_failure;
  }
}
