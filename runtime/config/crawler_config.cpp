#include "paddock/runtime/config/crawler_config.hpp"

namespace paddock::runtime {

CrawlerConfig read_crawler_config(YamlMap section) {
  CrawlerConfig crawler;
  if (const auto value = section.take("admin")) crawler.admin = read_listen_address(*value);
  if (const auto value = section.take("index")) crawler.index = read_host_and_port(*value);
  if (const auto value = section.take("servers")) {
    for (const YamlValue& item : value->list()) crawler.servers.push_back(read_host_and_port(item));
  }
  if (const auto value = section.take("allow_sources")) {
    crawler.allow_sources = read_address_ranges(*value);
  }
  section.finish();
  return crawler;
}

}  // namespace paddock::runtime
