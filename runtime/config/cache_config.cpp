#include "paddock/runtime/config/cache_config.hpp"

#include <fmt/core.h>

namespace paddock::runtime {
namespace {

void read_cache_addresses(YamlMap& section, CacheConfig& cache) {
  if (const auto value = section.take("listen")) cache.listen = read_listen_address(*value);
  if (const auto value = section.take("admin")) cache.admin = read_listen_address(*value);
  if (const auto value = section.take("index")) cache.index = read_host_and_port(*value);
  if (const auto value = section.take("advertise"); value && !value->text().empty()) {
    const auto address = protocol::Ipv4::parse(value->text());
    if (!address) value->fail(fmt::format("'{}' is not an IPv4 address", value->text()));
    if (!protocol::ClientId::of(*address).is_high()) {
      value->fail("eD2k cannot name a source whose address ends in .0");
    }
    cache.advertise = *address;
  }
}

void read_cache_policy(YamlMap& section, std::span<const std::string> strategies,
                       CacheConfig& cache) {
  if (const auto value = section.take("capacity")) cache.capacity = value->size(1);
  if (const auto value = section.take("strategy")) {
    const std::vector<std::string_view> names(strategies.begin(), strategies.end());
    cache.strategy = names[value->choice(names)];
  }
  if (const auto value = section.take("interval")) {
    cache.interval = value->duration(std::chrono::milliseconds(100));
  }
  if (const auto value = section.take("threshold")) cache.threshold = read_count(*value);
  if (const auto value = section.take("alpha")) cache.alpha = value->number(0, 10);
  if (const auto value = section.take("beta")) cache.beta = value->number(0, 2);
}

void read_cache_transfers(YamlMap& section, CacheConfig& cache) {
  constexpr auto shortest = std::chrono::milliseconds(100);
  if (const auto value = section.take("upload_slots")) cache.upload_slots = read_count(*value, 1);
  if (const auto value = section.take("upload_queue")) cache.upload_queue = read_count(*value);
  if (const auto value = section.take("connections_per_address")) {
    cache.connections_per_address = read_count(*value);
  }
  if (const auto value = section.take("compress")) cache.compress = value->boolean();
  if (const auto value = section.take("stall_timeout")) {
    cache.stall_timeout = value->duration(shortest);
  }
  if (const auto value = section.take("fetch_timeout")) {
    cache.fetch_timeout = value->duration(shortest);
  }
  if (const auto value = section.take("reask_interval")) {
    cache.reask_interval = value->duration(shortest);
  }
}

void read_cache_read_through(YamlMap& section, CacheConfig& cache) {
  if (const auto value = section.take("read_through")) {
    cache.read_through = static_cast<ReadThrough>(value->choice(read_through_names));
  }
  if (const auto value = section.take("read_through_share")) {
    cache.read_through_share = value->number(0, 1);
    if (cache.read_through_share == 0) value->fail("must be above 0; use `read_through: off`");
  }
  if (const auto value = section.take("read_throughs_per_subscriber")) {
    cache.read_throughs_per_subscriber = read_count(*value, 1, 64);
  }
  if (const auto value = section.take("fetch_patience")) {
    cache.fetch_patience = value->duration(std::chrono::milliseconds(100));
  }
  if (const auto value = section.take("min_fetch_rate")) cache.min_fetch_rate = value->rate();
}

void read_cache_usage(YamlMap& section, CacheConfig& cache) {
  if (const auto value = section.take("usage_period")) {
    cache.usage_period = value->duration(std::chrono::seconds(1));
    if (cache.usage_period.count() % 1000 != 0) value->fail("needs a whole number of seconds");
  }
  if (const auto value = section.take("usage_retention")) cache.usage_retention = value->duration();
}

}  // namespace

CacheConfig read_cache_config(YamlMap section, std::span<const std::string> strategies,
                              const std::filesystem::path& base) {
  CacheConfig cache;
  read_cache_addresses(section, cache);
  read_cache_policy(section, strategies, cache);
  read_cache_transfers(section, cache);
  read_cache_read_through(section, cache);
  read_cache_usage(section, cache);
  if (const auto value = section.take("publications")) {
    cache.publications = read_publications_config(value->map());
  }
  if (const auto value = section.take("follow")) {
    cache.follow = read_follow_config(*value, cache.publications.refresh, base);
  }
  section.finish();
  return cache;
}

}  // namespace paddock::runtime
