#include "paddock/crawler/servers/server_profile.hpp"

#include <fmt/core.h>

#include "paddock/protocol/wire/text.hpp"

namespace paddock::crawler {
namespace {

runtime::Counter server_counter(const ServerProfile& server, const std::string& name,
                                const std::string& help) {
  return server.context.counters.metrics.counter("crawler_server_" + name + "_total", help,
                                                 {{"server", server.address.text()}});
}

}  // namespace

ServerProfile::ServerProfile(CrawlerContext& shared, ServerId server,
                             const protocol::ListedServer& listed)
    : context(shared),
      id(server),
      address(listed.address),
      obfuscates_udp(listed.obfuscates_udp),
      obfuscated_tcp_port(listed.obfuscated_tcp_port),
      searches_sent(server_counter(*this, "searches", "Searches put to an outside server")),
      lookups_sent(
          server_counter(*this, "lookups", "Files that an outside server was asked about")),
      answers(server_counter(*this, "answers", "Packets of results or sources from a server")),
      links_lost(server_counter(*this, "links_lost", "Logins that failed or ended")) {
  set_name(listed.name);
}

void ServerProfile::set_name(std::string_view text) {
  if (!text.empty()) name = protocol::truncate_utf8(text, 100);
}

void ServerProfile::note_trouble(std::string reason) {
  if (reason != last_error) report(reason);
  last_error = std::move(reason);
}

void ServerProfile::report(std::string_view event) const {
  context.io.report(fmt::format("server {}: {}", address.text(), event));
}

}  // namespace paddock::crawler
