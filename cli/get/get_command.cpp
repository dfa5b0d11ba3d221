#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/get/file_download.hpp"
#include "paddock/cli/process/stop_signals.hpp"
#include "paddock/cli/site/index_address.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/protocol/core/decimal.hpp"
#include "paddock/runtime/admin/admin_client.hpp"
#include "paddock/runtime/net/resolve.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cli {
namespace {

class GetCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Download a file through the index, and verify it";
  }

  void declare(Options& options) override {
    options.required_text("link", "LINK", link_, "An ed2k://|file|... link, in quotes");
    options.text("-o,--output", "FOLDER", folder_, "Where to save it (default: here)");
    options.text("--timeout", "TIME", timeout_,
                 "Give up after this long without data (default " + timeout_ + ")");
    options.text("--index", "HOST:PORT", index_, "The index server, if not the one in --config");
    options.json_flag(json_);
  }

  int run(const Invocation& invocation) override {
    const FileDownload::Settings settings{
        .link = read_link(),
        .index = choose_index(invocation.config),
        .index_advice = index_.empty() ? fmt::format("; {}", how_to_start) : "",
        .folder = folder_.empty() ? "." : folder_,
        .timeout = read_timeout()};
    runtime::EventLoop loop;
    const StopSignals stop(loop);
    std::filesystem::path path;
    {
      const FileDownload fetch(loop, settings);
      loop.run();
      path = fetch.saved_as();
    }
    if (path.empty()) {
      complain("interrupted");
      return exit_by_signal(stop.caught());
    }
    report(settings.link, path.lexically_normal());
    return 0;
  }

 private:
  [[nodiscard]] protocol::FileLink read_link() const {
    try {
      return protocol::parse_file_link(link_);
    } catch (const protocol::DecodeError& error) {
      throw UsageError(fmt::format("cannot read the link: {}", error.what()));
    }
  }

  [[nodiscard]] runtime::Duration read_timeout() const {
    try {
      const auto seconds = protocol::parse_decimal<std::uint32_t>(timeout_);
      const auto timeout =
          seconds ? std::chrono::seconds(*seconds) : runtime::parse_duration(timeout_);
      if (timeout.count() == 0) throw std::invalid_argument("must be more than 0");
      // Longer ones would overflow the clock.
      return std::min<runtime::Duration>(timeout, std::chrono::years(100));
    } catch (const std::invalid_argument& error) {
      throw UsageError(fmt::format("--timeout: {}", error.what()));
    }
  }

  [[nodiscard]] protocol::HostAndPort choose_index(const runtime::Config& config) const {
    if (!index_.empty()) {
      if (auto index = protocol::HostAndPort::parse(runtime::trim(index_))) return *index;
      throw UsageError(fmt::format("--index: expected HOST:PORT, not '{}'", index_));
    }
    // It comes from the address that it dials, and only subscribers are served.
    protocol::Endpoint index = index_address(config, runtime::local_addresses());
    if (!contains(config.subscribers, index.address))
      index = runtime::dialable(config.index.listen);
    return {index.address.text(), index.port};
  }

  void report(const protocol::FileLink& link, const std::filesystem::path& path) const {
    if (json_) {
      return print_json({{"path", path.string()},
                         {"name", link.name},
                         {"size", link.file.size},
                         {"hash", link.file.hash.hex()}});
    }
    print(fmt::format("Saved {} ({}, verified)\n", runtime::printable(path.string()),
                      runtime::format_size(link.file.size)));
  }

  std::string link_;
  std::string folder_;
  std::string timeout_ = "2m";
  std::string index_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_get_command() { return std::make_unique<GetCommand>(); }

}  // namespace paddock::cli
