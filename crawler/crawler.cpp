#include "paddock/crawler/crawler.hpp"

namespace paddock::crawler {

void Crawler::configure(CrawlerSetup setup) {
  context_.config = std::move(setup.config);
  context_.filter = std::move(setup.filter);
  servers_.choose(choose_servers(context_.config, std::move(setup.listed_servers)));
  lookups_.filter_again();
  advance();
}

void Crawler::advance() {
  servers_.advance();
  lookups_.dispatch();
  update_index();
  if (context_.now() < next_sweep_at_) return;
  next_sweep_at_ = context_.now() + std::chrono::seconds(30);
  searches_.forget_old();
  lookups_.forget_old();
}

void Crawler::index_linked() {
  searches_.forget_askers();
  told_.reset();
  update_index();
}

void Crawler::resolved(ServerId id, std::optional<Ipv4> address, std::string_view reason) {
  if (OutsideServer* server = servers_.find(id)) server->resolved(address, reason);
}

void Crawler::received(ServerId id, protocol::MutableByteView bytes) {
  OutsideServer* server = servers_.find(id);
  if (server == nullptr || server->login() == nullptr) return;
  take(*server, server->login()->receive(bytes));
  update_index();
}

void Crawler::closed(ServerId id, std::string_view reason) {
  OutsideServer* server = servers_.find(id);
  if (server == nullptr || server->login() == nullptr) return;
  server->login()->lose(reason);
  update_index();
}

void Crawler::received_datagram(Endpoint from, ByteView bytes) {
  for (const auto& server : servers_.all()) {
    if (auto answers = server->receive_datagram(from, bytes)) {
      const bool has_news = !answers->sources.empty();
      take(*server, std::move(*answers));
      // Anything else can wait for the tick, so that a flood costs little.
      if (has_news) update_index();
      return;
    }
  }
  context_.counters.drops.add(DiscardReason::unknown_sender);
}

void Crawler::take(OutsideServer& server, Answers answers) {
  server.profile().answers.add(answers.results.size() + answers.sources.size());
  for (Results& results : answers.results) searches_.take(server, std::move(results));
  for (const protocol::FoundSources& found : answers.sources) lookups_.take(server.id(), found);
}

void Crawler::update_index() {
  searches_.settle();
  lookups_.settle();
  const runtime::CrawlerState state{servers_.usable_count()};
  if (std::exchange(told_, state) != state) context_.io.tell_index(encode(state));
}

}  // namespace paddock::crawler
