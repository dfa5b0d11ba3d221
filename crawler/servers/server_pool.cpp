#include "paddock/crawler/servers/server_pool.hpp"

#include "paddock/runtime/text/decode.hpp"

namespace paddock::crawler {

void ServerPool::choose(std::span<const ServerChoice> choices) {
  Servers chosen;
  for (const ServerChoice& choice : choices) {
    const auto kept = std::ranges::find_if(servers_, [&](const auto& server) {
      return server && server->profile().address == choice.listed.address;
    });
    if (kept == servers_.end()) {
      chosen.push_back(std::make_unique<OutsideServer>(context_, ServerId{next_id_++}, choice));
    } else {
      chosen.emplace_back(std::move(*kept))->reconsider(choice.configured);
    }
  }
  servers_ = std::move(chosen);
}

void ServerPool::advance() {
  for (const auto& server : servers_) server->advance();
  arrange_logins();
}

void ServerPool::arrange_logins() {
  std::int64_t free_places = context_.config.logins;
  std::uint32_t logged_in = 0;
  std::vector<OutsideServer*> candidates;
  for (const auto& server : servers_) {
    TcpLogin* login = server->login();
    if (login == nullptr) continue;
    if (login->is_logged_in() && ++logged_in > context_.config.logins) login->leave();
    if (login->holds_a_place()) --free_places;
    if (login->is_due()) candidates.push_back(server.get());
  }
  // Downloaded lists are full of dead servers. Those that were silent over UDP go last.
  std::stable_partition(candidates.begin(), candidates.end(), [](const OutsideServer* server) {
    return server->is_configured() || server->answers_udp() || !server->is_introduced();
  });
  for (OutsideServer* server : candidates) {
    if (free_places-- <= 0) return;
    if (server->is_introduced()) server->login()->dial();
  }
}

OutsideServer* ServerPool::find(ServerId id) const {
  const auto found = std::ranges::find(servers_, id, &OutsideServer::id);
  return found == servers_.end() ? nullptr : found->get();
}

std::uint32_t ServerPool::usable_count() const {
  return static_cast<std::uint32_t>(std::ranges::count_if(servers_, &OutsideServer::is_usable));
}

std::vector<ServerChoice> choose_servers(const runtime::CrawlerConfig& config,
                                         std::vector<protocol::ListedServer> listed) {
  std::vector<ServerChoice> choices;
  const auto add = [&](protocol::ListedServer server, bool configured) {
    std::string& host = server.address.host;
    const auto address = Ipv4::parse(host);
    host = address ? address->text() : runtime::ascii_lower(host);
    if (std::ranges::none_of(choices,
                             [&](auto& other) { return other.listed.address == server.address; })) {
      choices.push_back({std::move(server), configured});
    }
  };
  for (const protocol::HostAndPort& address : config.servers) add({address}, true);
  const std::size_t most = choices.size() + config.max_listed_servers;
  std::ranges::stable_sort(listed, {}, &protocol::ListedServer::priority);
  for (protocol::ListedServer& server : listed) {
    if (choices.size() < most) add(std::move(server), false);
  }
  return choices;
}

}  // namespace paddock::crawler
