#include "paddock/crawler/service/setup.hpp"

#include <fmt/core.h>

#include "paddock/runtime/config/list_files.hpp"
#include "paddock/runtime/net/resolve.hpp"

namespace paddock::crawler {
namespace {

protocol::RangeSet our_addresses(const runtime::Config& config) {
  std::vector<protocol::AddressRange> ours = config.subscribers;
  for (const Ipv4 address : runtime::local_addresses()) ours.push_back({address, address});
  if (const Ipv4 cache = config.cache.advertise; !cache.is_unspecified()) {
    ours.push_back({cache, cache});
  }
  return protocol::RangeSet(std::move(ours));
}

template <class Load>
auto load_for_key(std::string_view key, Load load) {
  try {
    return load();
  } catch (const runtime::ConfigError& error) {
    throw runtime::ConfigError(fmt::format("{}: {}", key, error.what()));
  }
}

}  // namespace

CrawlerSetup load_setup(const runtime::Config& config, std::vector<std::string>& warnings) {
  const runtime::CrawlerConfig& own = config.crawler;
  CrawlerSetup setup{.config = own};
  setup.filter.ours = our_addresses(config);
  setup.filter.allowed = protocol::RangeSet(own.allow_sources);
  if (!own.ip_filter.empty()) {
    setup.filter.filtered = load_for_key("crawler.ip_filter", [&] {
      return runtime::load_ip_filter(own.ip_filter, own.ip_filter_level, warnings);
    });
  }
  if (!own.server_met.empty()) {
    setup.listed_servers = load_for_key(
        "crawler.server_met", [&] { return runtime::load_server_met(own.server_met, warnings); });
  }
  if (setup.listed_servers.size() > own.max_listed_servers) {
    warnings.push_back(fmt::format("{}: using {} of its {} servers, by crawler.max_listed_servers",
                                   own.server_met.string(), own.max_listed_servers,
                                   setup.listed_servers.size()));
  }
  return setup;
}

}  // namespace paddock::crawler
