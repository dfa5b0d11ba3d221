#include "paddock/cli/process/supervised_service.hpp"

#include <fmt/core.h>

#include <csignal>

#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/net/tcp_listener.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cli {
namespace {

constexpr std::chrono::milliseconds probe_period{50};
/// A large cache takes a while to read its records.
constexpr std::chrono::minutes longest_silent_start{5};
constexpr std::chrono::seconds longest_unhealthy_start{15};
constexpr runtime::Duration first_restart_delay{500};
/// A service that has run for this long starts again from the first delay.
constexpr runtime::Duration longest_restart_delay = std::chrono::seconds(30);

}  // namespace

SupervisedService::SupervisedService(runtime::EventLoop& loop, SiteService service,
                                     Child::Settings process)
    : loop_(loop), service_(std::move(service)), process_(std::move(process)) {
  const runtime::TcpListener trial(loop, service_.admin, service_.name + ".admin",
                                   [](const runtime::TcpConnection&) {});
}

void SupervisedService::start(std::function<void()> on_healthy) {
  on_healthy_ = std::move(on_healthy);
  launch();
}

void SupervisedService::reload() {
  // Before it answers, it may not handle the signal yet, and would die of it.
  reload_is_due_ = !answering_since_;
  if (answering_since_) child_->signal(SIGHUP);
}

void SupervisedService::launch() {
  launched_at_ = loop_.now();
  reload_is_due_ = false;
  child_.emplace(loop_, process_, [this](Exit exit) { on_exit(exit); });
  probe_.start_once(probe_period);
}

void SupervisedService::probe() {
  prober_.submit(
      [this, service = service_, launch = launched_at_] {
        return [this, launch, health = service.health()] {
          if (child_->is_running() && launch == launched_at_) on_health(health);
        };
      },
      [](const std::string& error) { throw std::runtime_error(error); });
}

void SupervisedService::on_health(const SiteService::Health& health) {
  if (health.answers && !answering_since_) {
    answering_since_ = loop_.now();
    if (reload_is_due_) reload();
  }
  if (!on_healthy_) {
    // It may have been given another admin port meanwhile.
    if (loop_.now() - launched_at_ > longest_restart_delay && !answering_since_) {
      answering_since_ = loop_.now();
    }
    if (!answering_since_) probe_.start_once(probe_period);
    return;
  }
  if (health.trouble.empty()) return std::exchange(on_healthy_, {})();

  const auto deadline = answering_since_ ? *answering_since_ + longest_unhealthy_start
                                         : launched_at_ + longest_silent_start;
  if (loop_.now() >= deadline) {
    throw std::runtime_error(
        fmt::format("the {} did not become healthy: {}", service_.name, health.trouble));
  }
  probe_.start_once(probe_period);
}

void SupervisedService::on_exit(Exit exit) {
  answering_since_.reset();
  probe_.stop();
  if (on_healthy_) {
    const std::string message = fmt::format("the {} could not start: it {}{}", service_.name,
                                            exit.text(), last_words(process_.errors));
    if (exit.is_bad_input()) throw runtime::ConfigError(message);
    throw std::runtime_error(message);
  }
  const bool was_steady = loop_.now() - launched_at_ >= longest_restart_delay;
  restart_delay_ = std::clamp(was_steady ? runtime::Duration() : 2 * restart_delay_,
                              first_restart_delay, longest_restart_delay);
  complain(fmt::format("the {} {}; starting it again in {}", service_.name, exit.text(),
                       runtime::format_duration(restart_delay_)));
  restart_.start_once(restart_delay_);
}

}  // namespace paddock::cli
