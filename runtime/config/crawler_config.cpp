#include "paddock/runtime/config/crawler_config.hpp"

#include <fmt/core.h>

#include "paddock/protocol/wire/reader.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::runtime {
namespace {

protocol::HostAndPort read_outside_server(const YamlValue& value) {
  const std::string text = ascii_lower(value.text());
  if (text.starts_with("http") && text.find("://") != std::string::npos) {
    value.fail("the crawler downloads no lists; save the file and name it in crawler.server_met");
  }
  if (text.find("ed2k:/") == std::string::npos) return read_host_and_port(value);
  try {
    return protocol::parse_server_link(value.text());
  } catch (const protocol::DecodeError& error) {
    value.fail(fmt::format("'{}': {}", value.text(), error.what()));
  }
}

void read_crawler_lists(YamlMap& section, const std::filesystem::path& base,
                        CrawlerConfig& crawler) {
  if (const auto value = section.take("servers")) {
    for (const YamlValue& item : value->list())
      crawler.servers.push_back(read_outside_server(item));
  }
  if (const auto value = section.take("server_met"); value && !value->text().empty()) {
    crawler.server_met = read_path(*value, base);
  }
  if (const auto value = section.take("max_listed_servers")) {
    crawler.max_listed_servers = read_count(*value, 1, 1000);
  }
  if (const auto value = section.take("allow_sources")) {
    crawler.allow_sources = read_address_ranges(*value);
  }
  if (const auto value = section.take("ip_filter"); value && !value->text().empty()) {
    crawler.ip_filter = read_path(*value, base);
  }
  if (const auto value = section.take("ip_filter_level")) {
    crawler.ip_filter_level = read_count(*value, 1, 256);
  }
}

void read_pace(YamlMap& section, std::string_view rate_key, std::string_view burst_key,
               Pace& pace) {
  if (const auto value = section.take(rate_key)) pace.per_minute = value->number(0, 60'000);
  if (const auto value = section.take(burst_key)) pace.burst = read_count(*value, 1, 1000);
}

void read_crawler_manners(YamlMap& section, CrawlerConfig& crawler) {
  if (const auto value = section.take("logins")) crawler.logins = read_count(*value, 0, 100);
  if (const auto value = section.take("udp")) {
    crawler.udp = value->boolean();
    if (!crawler.udp && crawler.logins == 0) value->fail("with no logins either, nobody is asked");
  }
  if (const auto value = section.take("obfuscation")) crawler.obfuscation = value->boolean();
  read_pace(section, "searches_per_minute", "search_burst", crawler.searches);
  read_pace(section, "lookups_per_minute", "lookup_burst", crawler.lookups);
}

void read_crawler_times(YamlMap& section, CrawlerConfig& crawler) {
  const auto read = [&](std::string_view key, protocol::Duration& time, protocol::Duration least) {
    constexpr protocol::Duration longest = std::chrono::hours(24);
    auto value = section.take(key);
    if (value) time = value->duration(least);
    if (value && time > longest) {
      value->fail(fmt::format("'{}' is longer than {}", value->text(), format_duration(longest)));
    }
    return value;
  };
  constexpr protocol::Duration shortest{100};
  read("patience", crawler.patience, shortest);
  read("search_timeout", crawler.search_timeout, shortest);
  read("status_interval", crawler.status_interval, shortest);
  read("retry_min", crawler.retry_min, shortest);
  crawler.retry_max = std::max(crawler.retry_max, crawler.retry_min);
  read("retry_max", crawler.retry_max, crawler.retry_min);
  read("remember_answers", crawler.remember_answers, shortest);
  read("remember_misses", crawler.remember_misses, {});
  protocol::Duration bound{};
  if (read("ttr_min", bound, shortest)) crawler.ttr_min = bound;
  if (read("ttr_max", bound, crawler.ttr_min.value_or(shortest))) crawler.ttr_max = bound;
}

}  // namespace

CrawlerConfig read_crawler_config(YamlMap section, const std::filesystem::path& base) {
  CrawlerConfig crawler;
  if (const auto value = section.take("admin")) crawler.admin = read_listen_address(*value);
  if (const auto value = section.take("index")) crawler.index = read_host_and_port(*value);
  read_crawler_lists(section, base, crawler);
  read_crawler_manners(section, crawler);
  read_crawler_times(section, crawler);
  if (const auto value = section.take("memory")) crawler.memory = value->size(1 << 20);
  section.finish();
  return crawler;
}

}  // namespace paddock::runtime
