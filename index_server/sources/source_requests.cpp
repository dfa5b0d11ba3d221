#include "paddock/index_server/sources/source_requests.hpp"

namespace paddock::index_server {

std::optional<std::vector<Source>> SourceRequests::ask(Client& asker, FileKey file) {
  if (file.size > protocol::largest_file) return std::vector<Source>();
  if (directory_.rules.is_blocked(file.hash)) {
    directory_.counters.drops.add(Drop::blocked_file);
    // In case of an unblock.
    pushes_.remember(asker, file);
    return std::vector<Source>();
  }
  directory_.catalog.prefetch(file.hash);
  directory_.popularity.prefetch(file, asker.pseudonym);
  const FileId id = directory_.catalog.find(file);
  if (id != FileId::none) file = directory_.catalog[id].key();
  if (asker.kind == ClientKind::cache && directory_.roster.shares_out() &&
      directory_.fetches.note_request(cache_id_of(asker.user), file, directory_.now())) {
    directory_.has_new_fetch = true;
  }
  Choice choice = chooser_.choose_for_list(asker, file, id);
  if (!asker.is_ours()) record(asker, file, choice);

  if (choice.usable < directory_.config.enough_sources && !choice.is_hiding && file.size != 0 &&
      look_further(file, choice)) {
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
    Client* asker = directory_.clients.find(waiting);
    if (asker == nullptr) continue;
    Choice choice = chooser_.choose_for_list(*asker, file, directory_.catalog.find(file));
    directory_.outbox.send_sources(*asker, file.hash, settle(*asker, file, std::move(choice)));
  }
}

Client* SourceRequests::find(const protocol::PeerKey& client) {
  return directory_.clients.find_subscriber({client.address, client.port}, client.user);
}

bool SourceRequests::receive(const runtime::AskedEarly& early) {
  Client* asker = find(early.client);
  if (asker == nullptr) return false;
  read_throughs_.note_waiting(*asker);
  bool has_asked = false;
  const TimePoint now = directory_.now();
  // If nothing is being fetched, an answer that is not fresh may have led nowhere.
  const Duration memory =
      early.is_being_fetched ? directory_.config.remember_askers : std::chrono::minutes(1);
  asker->asks.for_each_since(now - memory, [&](const auto& recent) {
    has_asked = has_asked || recent.file.hash == early.file.hash;
  });
  if (!has_asked) ask_on_behalf_of(*asker, early.file);
  return true;
}

bool SourceRequests::receive(const runtime::Unserved& lost) {
  Client* client = find(lost.client);
  if (client == nullptr) return false;
  if (!client->cache_refusals.add(lost.hash, directory_.now())) return true;
  if (lost.hash) {
    ask_on_behalf_of(*client, {*lost.hash, 0});
  } else {
    pushes_.push_all_to(*client);
  }
  return true;
}

/// A client that has a source from elsewhere may not ask by itself for five minutes.
void SourceRequests::ask_on_behalf_of(Client& asker, const FileKey& file) {
  if (!asker.requests.take(directory_.now(), directory_.config.requests_per_minute)) return;
  if (auto sources = ask(asker, file); sources && !sources->empty()) {
    directory_.outbox.send_sources(asker, file.hash, std::move(*sources));
  }
}

bool SourceRequests::look_further(const FileKey& file, const Choice& choice) {
  return (directory_.line.has_company() && ask_sites(file)) ||
         (!choice.has_cache && ask_crawler(file));
}

/// A cache that dies leaves many at once.
void SourceRequests::ask_about_scarce_files() {
  constexpr std::size_t most_open = 500;
  scarce_.merge(pushes_.take_scarce());
  if (!directory_.line.has_company()) scarce_.clear();
  for (auto next = scarce_.begin(); next != scarce_.end() && open_at_sites_.size() < most_open;) {
    const auto at = next++;
    if (ask_sites(*at)) scarce_.erase(at);
  }
}

bool SourceRequests::ask_sites(const FileKey& file) {
  if (open_at_sites_.contains(file)) return true;
  if (settled_at_sites_.contains(file)) return false;
  const auto on_answer = [this, file](SiteId, SiteMessage& answer) {
    if (auto* found = std::get_if<SourcesFound>(&answer)) take_from_site(file, *found);
  };
  return directory_.line.ask(SourcesWanted{file}, directory_.cluster.deadline,
                             {on_answer, [this, file] { settle_with_sites(file); }}) &&
         open_at_sites_.insert(file).second;
}

void SourceRequests::take_from_site(const FileKey& file, SourcesFound& found) {
  // Handsets come and go, and their site does not say when.
  constexpr Duration keep_for = std::chrono::minutes(1);
  const TimePoint now = directory_.now();
  std::vector<Source> sources;
  for (Source& source : found.sources) {
    if (!source.id.is_high()) {
      if (!source.user) continue;
      const auto alias =
          directory_.aliases.alias_for({source.id, *source.user}, directory_.clients, now);
      if (!alias) continue;
      source.id = *alias;
    }
    sources.push_back(source);
  }
  if (sources.empty()) return;
  directory_.elsewhere.remember_name({.file = file, .name = std::move(found.name)});
  if (directory_.elsewhere.add(file, sources, now + keep_for, now)) {
    pushes_.note_outside_sources(file);
    directory_.touch(file);
  }
  answer_waiting(file);
}

void SourceRequests::settle_with_sites(const FileKey& file) {
  open_at_sites_.erase(file);
  settled_at_sites_.insert(file);
  settled_until_.emplace_back(directory_.now() + std::chrono::seconds(1), file);
  const FileId id = directory_.catalog.find(file);
  auto dialable = static_cast<std::size_t>(
      std::ranges::count_if(directory_.elsewhere.sources_of(file),
                            [](const auto& entry) { return entry.source.id.is_high(); }));
  if (id != FileId::none) {
    dialable += directory_.catalog[id].tiers(Tier::reachable, Tier::reachable).size();
  }
  const bool is_enough =
      dialable >= directory_.config.enough_sources || directory_.is_served_by_any_cache(file);
  if (is_enough || !ask_crawler(file)) answer_waiting(file);
}

bool SourceRequests::ask_crawler(const FileKey& file) {
  if (!directory_.can_ask_crawler()) return false;
  directory_.ask_crawler(encode(runtime::SourcesQuestion{file}));
  return true;
}

void SourceRequests::record(const Client& asker, const FileKey& file, const Choice& choice) {
  directory_.watches.note_source_request(file.hash);
  const Counters& counters = directory_.counters;
  if (choice.has_cache) {
    (choice.is_hiding ? counters.answers_from_cache_alone : counters.answers_with_cache).add();
  } else {
    (choice.sources.empty() ? counters.answers_with_nothing : counters.answers_without_cache).add();
  }
  // A cache can do nothing with a hash whose size nobody knows.
  if (file.size == 0) return;
  if (!directory_.popularity.count(file, asker.pseudonym))
    counters.drops.add(Drop::popularity_full);
  directory_.surroundings.log_request(
      {file, asker.pseudonym, static_cast<std::uint8_t>(choice.sources.size()), choice.has_cache});
}

bool SourceRequests::wait(const Client& asker, const FileKey& file) {
  constexpr std::size_t most_waiting = 5000;
  const TimePoint deadline = directory_.crawler_deadline();
  if (waiting_askers_ >= most_waiting || deadline <= directory_.now()) return false;
  const auto [entry, is_new] = waits_.try_emplace(file, Wait{deadline});
  if (is_new) deadlines_.emplace_back(deadline, file);
  entry->second.askers.push_back({asker.slot, asker.serial});
  ++waiting_askers_;
  return true;
}

void SourceRequests::receive(const runtime::SourcesAnswer& answer) {
  if (directory_.outside.add(answer.file, answer.sources, directory_.now() + answer.keep_for,
                             directory_.now())) {
    pushes_.note_outside_sources(answer.file);
    directory_.touch(answer.file);
  }
  if (answer.settled || !answer.sources.empty()) answer_waiting(answer.file);
}

void SourceRequests::tick() {
  answer(read_throughs_.take_overdue());
  while (!settled_until_.empty() && directory_.now() >= settled_until_.front().first) {
    settled_at_sites_.erase(settled_until_.front().second);
    settled_until_.pop_front();
  }
  if (directory_.line.is_on()) ask_about_scarce_files();
  const bool has_crawler = directory_.can_ask_crawler();
  for (; !deadlines_.empty(); deadlines_.pop_front()) {
    const auto& [deadline, file] = deadlines_.front();
    if ((has_crawler || open_at_sites_.contains(file)) && directory_.now() < deadline) return;
    const auto found = waits_.find(file);
    if (found == waits_.end() || found->second.deadline != deadline) continue;
    if (has_crawler) directory_.counters.crawler_deadlines.add();
    answer_waiting(file);
  }
}

void SourceRequests::answer_waiting(const FileKey& file) {
  const auto ended = waits_.extract(file);
  if (ended.empty()) return;
  waiting_askers_ -= ended.mapped().askers.size();
  const FileId id = directory_.catalog.find(file);
  for (const ClientRef waiting : ended.mapped().askers) {
    Client* asker = directory_.clients.find(waiting);
    if (asker == nullptr) continue;
    Choice choice = chooser_.choose_for_list(*asker, file, id);
    if (read_throughs_.start(*asker, file, choice)) continue;
    directory_.outbox.send_sources(*asker, file.hash, settle(*asker, file, std::move(choice)));
  }
}

}  // namespace paddock::index_server
