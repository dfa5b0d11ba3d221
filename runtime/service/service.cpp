#include "paddock/runtime/service/service.hpp"

#include <CLI/CLI.hpp>

#include <csignal>

#include "paddock/runtime/admin/admin_server.hpp"
#include "paddock/runtime/admin/metrics.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/command_line/exit_status.hpp"
#include "paddock/runtime/loop/signal_watch.hpp"
#include "paddock/runtime/service/fault_watch.hpp"
#include "paddock/runtime/storage/data_folder.hpp"
#include "paddock/runtime/storage/database.hpp"
#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/system/process.hpp"
#include "paddock/runtime/system/version.hpp"
#include "paddock/runtime/text/escape.hpp"

namespace paddock::runtime {
namespace {

/// A running service and all that it borrows, in the order in which they must be built.
class ServiceHost {
 public:
  ServiceHost(const ServiceProgram& program, std::filesystem::path config_file, Config config)
      : program_(program),
        config_file_(std::move(config_file)),
        first_(std::move(config)),
        log_(program.name, first_.log_level),
        folder_(first_.data_dir / program.name),
        secret_(Secret::load_or_create(first_)),
        admin_(loop_, secret_.admin_token()),
        service_(program.start({loop_, log_, metrics_, admin_, secret_, folder_.path()}, first_)) {
    admin_.get("/healthz", [this](const HttpRequest&) {
      const auto trouble = service_->trouble();
      return trouble ? HttpResponse::text(*trouble + '\n', 503) : HttpResponse::text("ok\n");
    });
    admin_.get("/metrics", [this](const HttpRequest&) {
      return HttpResponse{200, "text/plain; version=0.0.4; charset=utf-8", metrics_.render()};
    });
    admin_.listen(program.admin_address(first_), fmt::format("{}.admin", program.name));
  }

  void run() {
    log_.info("version {} is running; admin pages at http://{}/", version(),
              program_.admin_address(first_).text());
    loop_.run();
    log_.info("stopping");
  }

 private:
  void reload() {
    try {
      const Config config = load_config(config_file_, program_.strategies);
      std::vector<std::string_view> fixed = service_->reload(config);
      log_.set_level(config.log_level);
      if (config.site != first_.site) fixed.emplace_back("site");
      if (const ClusterConfig& now = config.cluster, &then = first_.cluster;
          now.nats != then.nats || now.name != then.name || now.access != then.access ||
          now.replicas != then.replicas) {
        fixed.emplace_back("cluster");
      }
      if (config.data_dir != first_.data_dir) fixed.emplace_back("data_dir");
      if (config.secret != first_.secret) fixed.emplace_back("secret");
      if (config.secret_file != first_.secret_file) fixed.emplace_back("secret_file");
      if (program_.admin_address(config) != program_.admin_address(first_)) {
        log_.warning("{}.admin changes only with a restart", program_.name);
      }
      for (const std::string_view key : fixed) log_.warning("{} changes only with a restart", key);
      log_.info("reloaded the configuration");
    } catch (const std::exception& error) {
      log_.error("keeping the old configuration: {}", error.what());
    }
  }

  const ServiceProgram& program_;
  std::filesystem::path config_file_;
  Config first_;
  Log log_;
  EventLoop loop_;
  SignalWatch terminate_{loop_, SIGTERM, [this] { loop_.stop(); }};
  SignalWatch interrupt_{loop_, SIGINT, [this] { loop_.stop(); }};
  SignalWatch hang_up_{loop_, SIGHUP, [this] { reload(); }};
  DataFolder folder_;
  Secret secret_;
  Metrics metrics_;
  FaultWatch faults_{loop_, log_, metrics_, program_.name};
  AdminServer admin_;
  std::unique_ptr<Service> service_;
};

}  // namespace

int run_service(int argc, char** argv, const ServiceProgram& program) {
  const std::string name = fmt::format("paddock-{}", program.name);
  std::string config_file;
  bool check_only = false;
  CLI::App app(std::string(program.description), name);
  app.add_option("-c,--config", config_file, "The YAML file; without it, every key has its default")
      ->type_name("FILE");
  app.add_flag("--check", check_only, "Check the configuration and exit");
  app.set_version_flag("--version", fmt::format("{} {}", name, version()));
  app.footer("SIGTERM stops the service cleanly. SIGHUP reloads the configuration.");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : exit_bad_input;
  }

  try {
    Config config = load_config(config_file, program.strategies);
    if (check_only) {
      if (!config.secret_file.empty()) Secret::load_or_create(config);
      program.check(config);
      fmt::print("{}: the configuration is valid\n", name);
      return 0;
    }
    prepare_process();
    ServiceHost(program, config_file, std::move(config)).run();
    return 0;
  } catch (const DatabaseError& error) {
    fmt::print(stderr, "{}: {}{}\n", name, printable(error.what()),
               error.is_damage() ? "; the file is damaged: restore it from a backup, or move it "
                                   "away to start without what it held"
                                 : "");
    return exit_failure;
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", name, printable(error.what()));
    return dynamic_cast<const ConfigError*>(&error) != nullptr ? exit_bad_input : exit_failure;
  }
}

}  // namespace paddock::runtime
