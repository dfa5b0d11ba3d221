#pragma once

#include <memory>

#include "paddock/crawler/servers/outside_server.hpp"

namespace paddock::crawler {

/// The outside servers, in order of preference, and the choice of those to log in to.
class ServerPool {
 public:
  using Servers = std::vector<std::unique_ptr<OutsideServer>>;

  explicit ServerPool(CrawlerContext& context) : context_(context) {}

  /// Servers that stay keep their links, delays and allowances.
  void choose(std::span<const ServerChoice> choices);
  void advance();

  const Servers& all() const { return servers_; }
  /// Null if it is no longer in the pool.
  OutsideServer* find(ServerId id) const;
  std::uint32_t usable_count() const;

 private:
  void arrange_logins();

  CrawlerContext& context_;
  Servers servers_;
  std::uint32_t next_id_ = 0;
};

/// The configured servers, then the list's by their priority, without repeats.
std::vector<ServerChoice> choose_servers(const runtime::CrawlerConfig& config,
                                         std::vector<protocol::ListedServer> listed);

}  // namespace paddock::crawler
