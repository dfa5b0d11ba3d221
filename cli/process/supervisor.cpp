#include "paddock/cli/process/supervisor.hpp"

namespace paddock::cli {

Supervisor::Supervisor(runtime::EventLoop& loop, const Settings& settings,
                       std::function<void()> on_healthy)
    : on_healthy_(std::move(on_healthy)) {
  for (const SiteService& service : settings.services) {
    Child::Settings process{.program = find_program("paddock-" + service.name)};
    if (!settings.config_file.empty()) process.arguments = {"--config", settings.config_file};
    if (!settings.log_folder.empty()) {
      process.output = process.errors = settings.log_folder / (service.name + ".log");
    }
    services_.push_back(std::make_unique<SupervisedService>(loop, service, std::move(process)));
  }
  start_from(0);
}

Supervisor::~Supervisor() {
  while (!services_.empty()) services_.pop_back();
}

void Supervisor::reload() {
  for (const auto& service : services_) service->reload();
}

void Supervisor::start_from(std::size_t position) {
  if (position == services_.size()) return on_healthy_();
  services_[position]->start([this, position] { start_from(position + 1); });
}

}  // namespace paddock::cli
