#include "paddock/crawler/service/status.hpp"

#include <nlohmann/json.hpp>

#include "paddock/runtime/system/version.hpp"

namespace paddock::crawler {
namespace {

using Json = nlohmann::ordered_json;

template <class Enum, class Names>
Json counts_json(const CounterSet<Enum>& counters, const Names& names) {
  Json counts;
  for (std::size_t i = 0; i < names.size(); ++i) {
    counts[std::string(names[i])] = counters.value(static_cast<Enum>(i));
  }
  return counts;
}

Json server_json(const OutsideServer& server, TimePoint now) {
  const ServerProfile& profile = server.profile();
  Json json;
  json["address"] = profile.address.text();
  json["name"] = profile.name;
  json["state"] = name_of(server.state());
  json["usable"] = server.is_usable();
  json["answers_udp"] = server.answers_udp();
  json["obfuscated"] = server.is_obfuscated();
  json["users"] = profile.users;
  json["files"] = profile.files;
  json["searches"] = profile.searches_sent.value();
  json["lookups"] = profile.lookups_sent.value();
  json["answers"] = profile.answers.value();
  json["links_lost"] = profile.links_lost.value();
  json["retry_in_seconds"] = nullptr;
  if (const TcpLogin* login = server.login(); login && !login->is_linked() && !login->is_due()) {
    json["retry_in_seconds"] =
        std::chrono::ceil<std::chrono::seconds>(login->backoff().next() - now).count();
  }
  json["last_error"] = profile.last_error;
  json["last_warning"] = profile.last_warning;
  return json;
}

}  // namespace

std::string status_json(const Crawler& crawler, const ProcessStatus& process) {
  const CrawlerContext& context = crawler.context();
  Json json;
  json["site"] = process.site;
  json["version"] = runtime::version();
  json["uptime_seconds"] = process.uptime.count();
  json["index_connected"] = process.index_connected;
  json["usable_servers"] = crawler.servers().usable_count();
  json["servers"] = Json::array();
  for (const auto& server : crawler.servers().all()) {
    json["servers"].push_back(server_json(*server, context.now()));
  }
  json["searches"] = counts_json(context.counters.searches, outcome_names);
  json["lookups"] = counts_json(context.counters.lookups, outcome_names);
  json["queued_lookups"] = crawler.lookups().queued();
  json["remembered_searches"] = crawler.searches().remembered();
  json["remembered_lookups"] = crawler.lookups().remembered();
  json["memory_bytes"] = crawler.memory_bytes();
  json["filter_ranges"] = context.filter.filtered.ranges().size();
  json["dropped"] = counts_json(context.counters.drops, drop_names);
  return json.dump(2, ' ', true, Json::error_handler_t::replace) + '\n';
}

template <class Read>
void CrawlerGauges::add(const std::string& name, const std::string& help, Read read,
                        const runtime::Metrics::Labels& labels) {
  metrics_.gauge(
      name, help, [read] { return static_cast<double>(read()); }, labels);
  added_.emplace_back(name, labels);
}

CrawlerGauges::CrawlerGauges(runtime::Metrics& metrics, const Crawler& crawler,
                             std::function<bool()> index_connected)
    : metrics_(metrics) {
  add("crawler_index_connected", "1 while logged in to the index", std::move(index_connected));
  add("crawler_servers", "Outside servers chosen", [&] { return crawler.servers().all().size(); });
  add("crawler_usable_servers", "Outside servers that can be asked",
      [&] { return crawler.servers().usable_count(); });
  add("crawler_queued_lookups", "Files that wait for a server's turn",
      [&] { return crawler.lookups().queued(); });
  add("crawler_memory_bytes", "The estimated size of what is remembered",
      [&] { return crawler.memory_bytes(); });
  for (const auto& owned : crawler.servers().all()) {
    const OutsideServer* server = owned.get();
    const runtime::Metrics::Labels labels{{"server", server->profile().address.text()}};
    const auto usable = [server] { return server->is_usable(); };
    const auto logged_in = [server] { return server->is_logged_in(); };
    add("crawler_server_usable", "1 while the server can be asked", usable, labels);
    add("crawler_server_logged_in", "1 while logged in to the server", logged_in, labels);
  }
}

CrawlerGauges::~CrawlerGauges() {
  for (const auto& [name, labels] : added_) metrics_.remove_gauge(name, labels);
}

}  // namespace paddock::crawler
