#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/pin/cache_upload.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/protocol/wire/reader.hpp"
#include "paddock/protocol/wire/text.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cli {
namespace {

Json request_pin(const SiteServices& site, const protocol::FileLink& link) {
  return site.index.call(
      {.method = "POST", .path = "/api/v1/pins", .body = Json{{"link", file_link(link)}}.dump()});
}

Json pin_of(const SiteServices& site, const protocol::FileKey& file) {
  const Json answer = site.cache.call({.path = "/api/v1/pins"});
  for (const Json& pin : answer.at("pins")) {
    if (pin.at("hash") == file.hash.hex() && pin.at("size") == file.size) return pin;
  }
  throw std::runtime_error("the file was unpinned or blocked meanwhile");
}

/// Serves the file until the cache has stored it, and returns its pin.
Json upload_and_pin(const runtime::Config& config, const std::filesystem::path& path) {
  const SiteServices site(config);
  Json pin;
  const auto order = [&](const protocol::FileLink& link) { pin = request_pin(site, link); };
  const auto look = [&](const protocol::FileKey& file) -> std::optional<std::uint64_t> {
    pin = pin_of(site, file);
    if (pin.at("state") != "fetching") return std::nullopt;
    return pin.value(Json::json_pointer("/fetch/received_bytes"), std::uint64_t{0});
  };
  const bool ran_its_course =
      upload_to_cache(config, {path, protocol::to_utf8(path.filename().native()), order, look});
  if (pin.at("state") == "stored") return pin;
  throw std::runtime_error(fmt::format(
      "{}; the pin stays, so run this again, or 'paddock unpin {}'",
      ran_its_course ? "the cache did not take the file; its log says why" : "interrupted",
      pin.value("hash", "")));
}

class PinCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Keep a file in the cache whatever its popularity";
  }

  void declare(Options& options) override {
    options.required_text("target", "LINK|FILE", target_,
                          "An ed2k://|file|... link, or a local file");
    options.json_flag(json_);
  }

  int run(const Invocation& invocation) override {
    const bool is_link = runtime::ascii_lower(runtime::trim(target_)).starts_with("ed2k:");
    if (!is_link && !std::filesystem::is_regular_file(target_)) {
      throw UsageError(fmt::format("'{}' is neither an ed2k link nor a file", target_));
    }
    const Json pin = is_link ? request_pin(SiteServices(invocation.config), read_link())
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
