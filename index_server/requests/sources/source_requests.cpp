#include "paddock/index_server/requests/sources/source_requests.hpp"

namespace paddock::index_server {

std::optional<std::vector<Source>> SourceRequests::ask(Client& asker, FileKey file) {
  if (file.size > protocol::largest_file) return std::vector<Source>();
  if (rules_.is_blocked(file.hash)) {
    counters_.drops.add(RequestDrop::blocked_file);
    // In case of an unblock.
    pushes_.remember(asker, file);
    return std::vector<Source>();
  }
  catalog_.prefetch(file.hash);
  recorder_.prefetch(asker, file);
  const FileId id = catalog_.find(file);
  if (id != FileId::none) file = catalog_[id].key();
  if (asker.kind == ClientKind::cache) all_caches_.note_source_request(asker, file);
  Choice choice = chooser_.choose_for_list(asker, file, id);
  if (!asker.is_ours()) recorder_.record(asker, file, choice);

  if (choice.usable < config_.enough_sources && !choice.is_hiding && file.size != 0 &&
      lookups_.start(file, choice.has_cache)) {
    // With one source a download can start, and a push brings the rest.
    if (choice.usable == 0 && asker.kind == ClientKind::subscriber && wait(asker, file)) {
      return std::nullopt;
    }
  }
  if (read_throughs_.start(asker, file, choice)) return std::nullopt;
  return settle(asker, file, std::move(choice));
}

std::vector<Source> SourceRequests::settle(Client& asker, const FileKey& file, Choice choice) {
  pushes_.remember(asker, file, choice);
  read_throughs_.note_listed(asker, file, choice);
  return std::move(choice.sources);
}

void SourceRequests::answer(const std::vector<ReadThroughs::Released>& released) {
  for (const auto& [waiting, file] : released) {
    Client* asker = clients_.find(waiting);
    if (asker == nullptr) continue;
    Choice choice = chooser_.choose_for_list(*asker, file, catalog_.find(file));
    outbox_.send_sources(*asker, file.hash, settle(*asker, file, std::move(choice)));
  }
}

Client* SourceRequests::find(const protocol::PeerKey& client) {
  return clients_.find_subscriber({client.address, client.port}, client.user);
}

bool SourceRequests::receive(const runtime::AskedEarly& early) {
  Client* asker = find(early.client);
  if (asker == nullptr) return false;
  read_throughs_.note_waiting(*asker);
  bool has_asked = false;
  const TimePoint now = now_();
  // If nothing is being fetched, an answer that is not fresh may have led nowhere.
  const Duration memory =
      early.is_being_fetched ? config_.remember_askers : std::chrono::minutes(1);
  asker->asks.for_each_since(now - memory, [&](const auto& recent) {
    has_asked = has_asked || recent.file.hash == early.file.hash;
  });
  if (!has_asked) ask_on_behalf_of(*asker, early.file);
  return true;
}

bool SourceRequests::receive(const runtime::Unserved& lost) {
  Client* client = find(lost.client);
  if (client == nullptr) return false;
  if (!client->cache_refusals.add(lost.hash, now_())) return true;
  if (lost.hash) {
    ask_on_behalf_of(*client, {*lost.hash, 0});
  } else {
    pushes_.push_all_to(*client);
  }
  return true;
}

/// A client that has a source from elsewhere may not ask by itself for five minutes.
void SourceRequests::ask_on_behalf_of(Client& asker, const FileKey& file) {
  if (!asker.requests.take(now_(), config_.requests_per_minute)) return;
  if (auto sources = ask(asker, file); sources && !sources->empty()) {
    outbox_.send_sources(asker, file.hash, std::move(*sources));
  }
}

bool SourceRequests::wait(const Client& asker, const FileKey& file) {
  constexpr std::size_t most_waiting = 5000;
  const TimePoint deadline = lookups_.deadline();
  if (waiting_askers_ >= most_waiting || deadline <= now_()) return false;
  const auto [entry, is_new] = waits_.try_emplace(file, Wait{deadline});
  if (is_new) deadlines_.emplace_back(deadline, file);
  entry->second.askers.push_back({asker.slot, asker.serial});
  ++waiting_askers_;
  return true;
}

void SourceRequests::tick() {
  answer(read_throughs_.take_overdue());
  lookups_.tick();
  const bool has_crawler = lookups_.has_crawler();
  for (; !deadlines_.empty(); deadlines_.pop_front()) {
    const auto& [deadline, file] = deadlines_.front();
    if ((has_crawler || lookups_.is_asking_sites(file)) && now_() < deadline) return;
    const auto found = waits_.find(file);
    if (found == waits_.end() || found->second.deadline != deadline) continue;
    if (has_crawler) counters_.crawler_deadlines.add();
    answer_waiting(file);
  }
}

void SourceRequests::answer_waiting(const FileKey& file) {
  const auto ended = waits_.extract(file);
  if (ended.empty()) return;
  waiting_askers_ -= ended.mapped().askers.size();
  const FileId id = catalog_.find(file);
  for (const ClientRef waiting : ended.mapped().askers) {
    Client* asker = clients_.find(waiting);
    if (asker == nullptr) continue;
    Choice choice = chooser_.choose_for_list(*asker, file, id);
    if (read_throughs_.start(*asker, file, choice)) continue;
    outbox_.send_sources(*asker, file.hash, settle(*asker, file, std::move(choice)));
  }
}

}  // namespace paddock::index_server
