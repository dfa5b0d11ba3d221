#include <fmt/core.h>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/process/stop_signals.hpp"
#include "paddock/cli/process/supervisor.hpp"
#include "paddock/cli/site/index_address.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/protocol/link/link.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/net/resolve.hpp"
#include "paddock/runtime/text/escape.hpp"

namespace paddock::cli {
namespace {

std::string advice_on(protocol::Ipv4 address) {
  if (address.is_loopback()) {
    return "Only this machine can reach that address, and aMule refuses sources on loopback.\n"
           "For real clients, let index.listen and cache.listen use a network address.\n\n";
  }
  if (!is_private(address)) return "";
  return "aMule and eMule ignore sources with private addresses until \"Always filter LAN IPs\"\n"
         "is switched off (FilterLanIPs=0 in amule.conf).\n\n";
}

void print_welcome(const runtime::Config& config, const SiteServices& services) {
  const protocol::Endpoint index = index_address(config, runtime::local_addresses());
  std::string text =
      fmt::format("\n{} Paste this link into an eD2k client:\n\n  {}\n\n{}",
                  styled(Style::good, "Paddock is up."),
                  styled(Style::bold, protocol::server_link({index.address.text(), index.port})),
                  advice_on(index.address));
  for (const SiteService& service : services.all()) {
    text += fmt::format("  {:<15}{}\n", service.name + " admin", service.admin_url());
  }
  const std::string data = std::filesystem::absolute(config.data_dir).lexically_normal();
  print(text + fmt::format("  {:<15}{}\n\nCtrl-C stops it.\n\n", "data", runtime::printable(data)));
}

class UpCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Run the index, the cache and the crawler until stopped";
  }

  int run(const Invocation& invocation) override {
    // An admin port that is not on loopback wants the token from the first health check on.
    runtime::Secret::load_or_create(invocation.config);
    const SiteServices services(invocation.config);

    runtime::EventLoop loop;
    const StopSignals stop(loop, {SIGINT, SIGTERM});
    std::optional<Supervisor> supervisor;
    const runtime::SignalWatch hang_up(loop, SIGHUP, [&] { supervisor->reload(); });
    supervisor.emplace(loop, Supervisor::Settings{invocation.config_file, services.all()},
                       [&] { print_welcome(invocation.config, services); });
    loop.run();
    supervisor.reset();
    return 0;
  }
};

}  // namespace

std::unique_ptr<Command> make_up_command() { return std::make_unique<UpCommand>(); }

}  // namespace paddock::cli
