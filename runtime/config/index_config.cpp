#include "paddock/runtime/config/index_config.hpp"

#include <fmt/core.h>

#include "paddock/protocol/server/datagrams.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::runtime {
namespace {

void read_index_addresses(YamlMap& section, IndexConfig& index) {
  if (const auto value = section.take("listen")) {
    index.listen = read_listen_address(*value);
    if (index.listen.port > UINT16_MAX - protocol::obfuscated_udp_port_offset) {
      value->fail("the port is too high: UDP uses this port + 4 and + 12");
    }
  }
  if (const auto value = section.take("admin")) index.admin = read_listen_address(*value);
}

void read_index_texts(YamlMap& section, IndexConfig& index) {
  const auto read = [&](std::string_view key, std::string& text, std::size_t longest) {
    const auto value = section.take(key);
    if (!value) return;
    text = value->text();
    if (text.size() > longest) value->fail(fmt::format("is longer than {} bytes", longest));
  };
  read("name", index.name, 100);
  read("description", index.description, 500);
  read("welcome", index.welcome, 4000);
}

void read_index_counts(YamlMap& section, IndexConfig& index) {
  const auto read = [&](std::string_view key, std::uint32_t& count, auto... bounds) {
    if (const auto value = section.take(key)) count = read_count(*value, bounds...);
  };
  read("requests_per_minute", index.requests_per_minute);
  read("files_per_client", index.files_per_client, 1U);
  read("connections_per_address", index.connections_per_address, 1U);
  read("max_clients", index.max_clients, 1U, 500'000U);
  read("max_sources", index.max_sources, 1U);
  read("enough_results", index.enough_results, 0U, 200U);
  read("enough_sources", index.enough_sources, 0U, 200U);
}

void read_index_times(YamlMap& section, IndexConfig& index) {
  using namespace std::chrono_literals;
  const auto read = [&](std::string_view key, protocol::Duration& time, protocol::Duration least,
                        protocol::Duration most) {
    const auto value = section.take(key);
    if (!value) return;
    time = value->duration(least);
    if (time > most) value->fail(fmt::format("must be at most {}", format_duration(most)));
  };
  read("remember_askers", index.remember_askers, 1s, 24h);
  // Clients give up on a login after 25 s.
  read("port_check_timeout", index.port_check_timeout, 100ms, 20s);
  read("login_timeout", index.login_timeout, 1s, 1h);
  read("stall_timeout", index.stall_timeout, 1s, 1h);
  read("keep_alive", index.keep_alive, 1s, 9h);
  read("crawler_deadline", index.crawler_deadline, 0s, 30s);
}

RequestLogConfig read_request_log_config(YamlMap section) {
  RequestLogConfig log;
  if (const auto value = section.take("enabled")) log.enabled = value->boolean();
  if (const auto value = section.take("max_age")) {
    log.max_age = value->duration(std::chrono::seconds(1));
  }
  if (const auto value = section.take("max_size")) log.max_size = value->size(64 << 10);
  section.finish();
  return log;
}

}  // namespace

IndexConfig read_index_config(YamlMap section) {
  IndexConfig index;
  read_index_addresses(section, index);
  read_index_texts(section, index);
  if (const auto value = section.take("source_hiding")) {
    // YAML 1.1 tools read a bare `off` as a boolean, and write it back as `false`.
    const bool rewritten = value->text() == "false";
    index.source_hiding = rewritten ? SourceHiding::off
                                    : static_cast<SourceHiding>(value->choice(source_hiding_names));
  }
  read_index_counts(section, index);
  read_index_times(section, index);
  if (const auto value = section.take("request_log")) {
    index.request_log = read_request_log_config(value->map());
  }
  section.finish();
  return index;
}

}  // namespace paddock::runtime
