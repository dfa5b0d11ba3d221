#include <CLI/CLI.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/policy/settings.hpp"
#include "paddock/runtime/system/process.hpp"
#include "paddock/runtime/system/version.hpp"

namespace paddock::cli {
namespace {

class CommandLineOptions final : public Options {
 public:
  explicit CommandLineOptions(CLI::App& app) : app_(app) {}

  void text(const std::string& name, const std::string& kind, std::string& value,
            const std::string& help) override {
    app_.add_option(name, value, help)->type_name(kind)->required(!name.starts_with('-'));
  }

  void texts(const std::string& name, const std::string& kind, std::vector<std::string>& values,
             const std::string& help) override {
    const bool positional = !name.starts_with('-');
    app_.add_option(name, values, help)
        ->type_name(kind)
        ->required(positional)
        ->allow_extra_args(positional);
  }

  void flag(const std::string& name, bool& value, const std::string& help) override {
    app_.add_flag(name, value, help);
  }

 private:
  CLI::App& app_;
};

int run_program(int argc, char** argv) {
  CLI::App app("Keeps subscribers' eDonkey traffic off the radio uplink and the transit link.",
               "paddock");
  app.set_version_flag("--version", "paddock " + std::string(runtime::version()));
  app.require_subcommand(0, 1);
  app.footer("New here? Try: paddock demo");
  std::string config_file;
  const auto declare_config = [&](CLI::App& on) {
    on.add_option("-c,--config", config_file,
                  "The YAML file; without it, every key has its default")
        ->type_name("FILE");
  };
  declare_config(app);
  const std::vector<NamedCommand> commands = all_commands();
  for (const NamedCommand& named : commands) {
    CLI::App& sub_app = *app.add_subcommand(named.name, named.command->summary());
    sub_app.footer("");
    declare_config(sub_app);
    CommandLineOptions options(sub_app);
    named.command->declare(options);
  }

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& help) {
    return app.exit(help);
  } catch (const CLI::ParseError& error) {
    throw UsageError(std::string(error.what()) + "; see --help");
  }
  for (const NamedCommand& named : commands) {
    if (!app.got_subcommand(named.name)) continue;
    runtime::prepare_process();
    return named.command->run(
        {config_file, runtime::load_config(config_file, policy::strategy_names())});
  }
  std::cerr << app.help();
  return exit_bad_input;
}

}  // namespace
}  // namespace paddock::cli

int main(int argc, char** argv) {
  using namespace paddock;
  try {
    return cli::run_program(argc, argv);
  } catch (const std::exception& error) {
    cli::complain(error.what());
    const bool bad_input = dynamic_cast<const cli::UsageError*>(&error) != nullptr ||
                           dynamic_cast<const runtime::ConfigError*>(&error) != nullptr;
    return bad_input ? cli::exit_bad_input : cli::exit_failure;
  }
}
