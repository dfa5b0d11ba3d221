#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/pin/local_seed.hpp"
#include "paddock/cli/process/stop_signals.hpp"
#include "paddock/cli/site/service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/cli/terminal/progress_line.hpp"
#include "paddock/runtime/admin/admin_client.hpp"
#include "paddock/runtime/net/resolve.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cli {
namespace {

Json request_pin(const Services& site, const protocol::FileLink& link) {
  return site.index.call(
      {.method = "POST", .path = "/api/v1/pins", .body = Json{{"link", file_link(link)}}.dump()});
}

Json pin_of(const Services& site, const protocol::FileKey& file) {
  const Json answer = site.cache.call({.path = "/api/v1/pins"});
  for (const Json& pin : answer.at("pins")) {
    if (pin.at("hash") == file.hash.hex() && pin.at("size") == file.size) return pin;
  }
  throw std::runtime_error("the file was unpinned or blocked meanwhile");
}

/// Where the cache can dial this machine.
protocol::Endpoint index_as_the_cache_sees_it(const runtime::Config& config) {
  const auto address = protocol::Ipv4::parse(config.cache.index.host);
  const auto local = runtime::local_addresses();
  if (address && std::ranges::find(local, *address) != local.end())
    return {*address, config.cache.index.port};
  return runtime::dialable(config.index.listen);
}

/// Serves the file until the cache has stored it, and returns its pin.
Json upload_and_pin(const runtime::Config& config, const std::filesystem::path& path) {
  constexpr auto patience = std::chrono::minutes(2);
  const Services site(config);
  ProgressLine progress;
  const auto file = hash_local_file(path, [&](double share) { progress.show(share, "hashing"); });

  runtime::EventLoop loop;
  const StopSignals stop(loop);
  const LocalSeed seed(loop, path, file, index_as_the_cache_sees_it(config));
  const protocol::Endpoint here = seed.endpoint();
  Json pin = request_pin(
      site, {.name = file.name, .file = file.key, .sources = {{here.address.text(), here.port}}});

  std::uint64_t received = 0;
  auto last_progress = std::chrono::steady_clock::now();
  runtime::Timer poll(loop, [&] {
    pin = pin_of(site, file.key);
    if (pin.at("state") == "stored") return loop.stop();
    const auto now = std::chrono::steady_clock::now();
    const auto so_far = pin.value(Json::json_pointer("/fetch/received_bytes"), received);
    if (std::exchange(received, so_far) != so_far) last_progress = now;
    if (pin.at("state") == "waiting" || now - last_progress > patience) loop.stop();
    progress.show(static_cast<double>(received) / static_cast<double>(file.key.size),
                  "sending to the cache");
  });
  poll.start_every(std::chrono::milliseconds(200));
  loop.run();
  if (pin.at("state") == "stored") return pin;
  throw std::runtime_error(fmt::format(
      "{}; the pin stays, so run this again, or 'paddock unpin {}'",
      stop.caught() != 0 ? "interrupted" : "the cache did not take the file; its log says why",
      file.key.hash.hex()));
}

class PinCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Keep a file in the cache whatever its popularity";
  }

  void declare(Options& options) override {
    options.text("target", "LINK|FILE", target_, "An ed2k://|file|... link, or a local file");
    options.json_flag(json_);
  }

  int run(const Invocation& invocation) override {
    const bool is_link = runtime::ascii_lower(runtime::trim(target_)).starts_with("ed2k:");
    if (!is_link && !std::filesystem::is_regular_file(target_)) {
      throw UsageError(fmt::format("'{}' is neither an ed2k link nor a file", target_));
    }
    const Json pin = is_link ? request_pin(Services(invocation.config), read_link())
                             : upload_and_pin(invocation.config, target_);
    if (json_) {
      print_json(pin);
      return 0;
    }
    print(fmt::format("Pinned {} ({}). {}\n{}\n", runtime::printable(pin.value("name", "")),
                      runtime::format_size(pin.at("size")),
                      pin.at("state") == "stored"
                          ? "The cache serves it."
                          : "The cache fetches it as soon as it has a source.",
                      pin.value("link", "")));
    return 0;
  }

 private:
  [[nodiscard]] protocol::FileLink read_link() const {
    try {
      return protocol::parse_file_link(target_);
    } catch (const protocol::DecodeError& error) {
      throw UsageError(fmt::format("cannot read the link: {}", error.what()));
    }
  }

  std::string target_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_pin_command() { return std::make_unique<PinCommand>(); }

}  // namespace paddock::cli
