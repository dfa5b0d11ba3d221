#pragma once

#include "paddock/index_server/state/clients/client.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

/// The crawler, while one is logged in.
class CrawlerLink {
 public:
  CrawlerLink(runtime::Log& log, const IndexCounters& counters) : log_(log), counters_(counters) {}

  void attach(Client& crawler) {
    client_ = &crawler;
    log_.info("the crawler has logged in from {}", crawler.address.text());
  }
  void detach() {
    client_ = nullptr;
    usable_servers_ = 0;
    log_.warning("the crawler's link has closed");
  }
  void set_usable_servers(std::uint32_t count) { usable_servers_ = count; }

  /// Null while there is none.
  Client* client() const { return client_; }
  std::uint32_t usable_servers() const { return usable_servers_; }

  bool can_ask() const { return usable_servers_ > 0 && !client_->link->is_congested(); }
  void ask(Bytes question) const {
    counters_.crawler_questions.add();
    client_->link->send(std::move(question));
  }

 private:
  runtime::Log& log_;
  const IndexCounters& counters_;
  Client* client_ = nullptr;
  std::uint32_t usable_servers_ = 0;
};

}  // namespace paddock::index_server
