#pragma once

#include "paddock/cli/process/child.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/loop/worker.hpp"

namespace paddock::cli {

/// Keeps one service running. If it does not become healthy the first time, the loop's run()
/// throws. If it ends later, it is started again, with delays that grow while it keeps ending.
class SupervisedService {
 public:
  /// Throws if its admin port is taken, since whoever has that could answer in its place.
  SupervisedService(runtime::EventLoop& loop, SiteService service, Child::Settings process);

  /// `on_healthy` is called once.
  void start(std::function<void()> on_healthy);
  void reload();

 private:
  void launch();
  void probe();
  void on_health(const SiteService::Health& health);
  void on_exit(Exit exit);

  runtime::EventLoop& loop_;
  SiteService service_;
  Child::Settings process_;
  /// Empty once it has been healthy.
  std::function<void()> on_healthy_;
  runtime::TimePoint launched_at_;
  std::optional<runtime::TimePoint> answering_since_;
  bool reload_is_due_ = false;
  runtime::Duration restart_delay_{};
  runtime::Timer probe_{loop_, [this] { probe(); }};
  runtime::Timer restart_{loop_, [this] { launch(); }};
  runtime::Worker prober_{loop_};
  std::optional<Child> child_;
};

}  // namespace paddock::cli
