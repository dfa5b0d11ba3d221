#pragma once

#include "paddock/crawler/core/context.hpp"
#include "paddock/protocol/lists/server_met.hpp"

namespace paddock::crawler {

/// What is known about one outside server, by whichever path it was learnt.
struct ServerProfile {
  ServerProfile(CrawlerContext& shared, ServerId server, const protocol::ListedServer& listed);

  void set_name(std::string_view text);
  /// Keeps the reason for the status page, and logs it unless it is the same as before.
  void note_trouble(std::string reason);
  void report(std::string_view event) const;

  CrawlerContext& context;
  ServerId id;
  protocol::HostAndPort address;
  std::string name;
  std::uint32_t users = 0;
  std::uint32_t files = 0;
  bool obfuscates_udp = false;
  /// 0 if it offers none.
  std::uint16_t obfuscated_tcp_port = 0;
  std::string last_error;
  /// Servers explain their bans and limits in these.
  std::string last_warning;

  runtime::Counter searches_sent;
  runtime::Counter lookups_sent;
  runtime::Counter answers;
  runtime::Counter links_lost;
};

}  // namespace paddock::crawler
