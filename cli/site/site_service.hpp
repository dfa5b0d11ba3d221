#pragma once

#include <nlohmann/json_fwd.hpp>

#include "paddock/runtime/admin/http.hpp"
#include "paddock/runtime/config/config.hpp"

namespace paddock::cli {

using Json = nlohmann::ordered_json;

/// One of a site's processes, as its admin port shows it. Calls block.
struct SiteService {
  /// As in paddock-NAME, and in the configuration.
  std::string name;
  protocol::Endpoint admin;
  /// Empty if this user cannot read the secret. Reading over loopback needs none.
  std::string token;

  struct Health {
    bool answers = false;
    /// Empty if it can do its job.
    std::string trouble;
  };

  [[nodiscard]] Health health() const;
  /// Calls its JSON API. Throws, with a message for the user, unless that succeeds.
  [[nodiscard]] Json call(const runtime::HttpRequest& request) const;
  [[nodiscard]] std::string admin_url() const;
};

struct SiteServices {
  explicit SiteServices(const runtime::Config& config);

  [[nodiscard]] std::vector<SiteService> all() const { return {index, cache, crawler}; }

  SiteService index;
  SiteService cache;
  SiteService crawler;
};

/// What to tell someone who finds nothing running.
inline constexpr std::string_view how_to_start =
    "start the services with 'paddock up', or name their configuration with --config";

/// To standard output. Only ASCII is written, so that no text in it can command a terminal.
void print_json(const Json& json);

}  // namespace paddock::cli
