#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/pin/cache_upload.hpp"
#include "paddock/cli/publish/names.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/policy/freshness/refresh_settings.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cli {
namespace {

/// Null if the cache knows of none.
Json publication_at(const SiteService& cache, const std::string& name) {
  const Json found =
      cache.call({.path = "/api/v1/publications", .query = {{"name", name}}}).at("publications");
  return found.empty() ? Json() : found.front();
}

class PublishCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Make a file the current version of a publication, and print its link";
  }

  void declare(Options& options) override {
    options.required_text("name", "NAME", name_, "The file name that subscribers search for");
    options.required_text("file", "FILE", file_, "The new version");
    options.text("--mode", "MODE", mode_,
                 "How other sites learn of versions: push, every-time, periodic, adaptive, hybrid "
                 "or afca");
    options.text("--ttr-min", "TIME", ttr_min_, "The shortest time between their checks");
    options.text("--ttr-max", "TIME", ttr_max_, "The longest time between their checks");
    options.json_flag(json_);
  }

  int run(const Invocation& invocation) override {
    const std::string name = publication_named(name_);
    Json order = read_terms();
    std::error_code unreadable;
    if (!std::filesystem::is_regular_file(file_, unreadable)) {
      throw UsageError(
          fmt::format("'{}' is not a file; give the name first, then the file", file_));
    }
    const SiteServices site(invocation.config);
    const Json before = publication_at(site.cache, name);
    Json now;
    std::string hash;
    const auto send_order = [&](const protocol::FileLink& link) {
      hash = link.file.hash.hex();
      order["link"] = file_link(link);
      now =
          site.index.call({.method = "POST", .path = "/api/v1/publications", .body = order.dump()});
    };
    const auto look = [&](const protocol::FileKey&) -> std::optional<std::uint64_t> {
      now = publication_at(site.cache, name);
      if (now.is_null()) throw std::runtime_error("the publication was ended meanwhile");
      const Json& incoming = now.at("incoming");
      if (!incoming.is_null() && incoming.at("hash") == hash) return incoming.at("received_bytes");
      const bool is_saving = !now.at("saved") && now.at("problem").is_null();
      return is_saving ? std::optional<std::uint64_t>(0) : std::nullopt;
    };
    if (!upload_to_cache(invocation.config, {file_, name, send_order, look})) {
      throw std::runtime_error("interrupted; 'paddock publications' shows which version stands");
    }
    if (now.at("hash") != hash || !now.at("saved")) {
      throw std::runtime_error(
          now.at("problem").is_null()
              ? "the cache did not take the file, or was given another meanwhile"
              : now.at("problem").get<std::string>());
    }
    json_ ? print_json(now) : print(describe(now, before));
    return 0;
  }

 private:
  [[nodiscard]] Json read_terms() const {
    Json terms = Json::object();
    if (!mode_.empty()) {
      if (!policy::parse_refresh_mode(mode_)) {
        throw UsageError("--mode must be push, every-time, periodic, adaptive, hybrid or afca");
      }
      terms["mode"] = mode_;
    }
    for (const auto& [key, text] :
         {std::pair("ttr_min", ttr_min_), std::pair("ttr_max", ttr_max_)}) {
      if (text.empty()) continue;
      try {
        terms[key] = fmt::format("{}ms", runtime::parse_duration(text).count());
      } catch (const std::invalid_argument& error) {
        throw UsageError(error.what());
      }
    }
    return terms;
  }

  static std::string describe(const Json& now, const Json& before) {
    const bool is_new = before.is_null() || before.at("newest_version") != now.at("version");
    const auto text = [&](const char* key) { return runtime::printable(now.value(key, "")); };
    return fmt::format("{} {} version {} ({}). {} always gives its current link.\n{}\n",
                       text("name"), is_new ? "is now at" : "has not changed, and stays at",
                       now.value("version", std::uint64_t{0}), runtime::format_size(now.at("size")),
                       text("link_url"), text("link"));
  }

  std::string name_;
  std::string file_;
  std::string mode_;
  std::string ttr_min_;
  std::string ttr_max_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_publish_command() { return std::make_unique<PublishCommand>(); }

}  // namespace paddock::cli
