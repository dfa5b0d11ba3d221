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
  Choice choice = chooser_.choose_for_list(asker, file, id);
  if (!asker.is_ours()) record(asker, file, choice);

  if (choice.usable < directory_.config.enough_sources && !choice.has_cache && file.size != 0 &&
      directory_.can_ask_crawler()) {
    directory_.ask_crawler(encode(runtime::SourcesQuestion{file}));
    // With one source a download can start, and a push brings the rest.
    if (choice.usable == 0 && asker.kind == ClientKind::subscriber && wait(asker, file)) {
      return std::nullopt;
    }
  }
  pushes_.remember(asker, file);
  return std::move(choice.sources);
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
  if (directory_.outside.add(answer.file, answer.sources, directory_.now() + answer.keep_for)) {
    pushes_.note_outside_sources(answer.file);
    directory_.popularity.touch(answer.file);
  }
  if (answer.settled || !answer.sources.empty()) answer_waiting(answer.file);
}

void SourceRequests::tick() {
  const bool has_crawler = directory_.can_ask_crawler();
  for (; !deadlines_.empty(); deadlines_.pop_front()) {
    const auto& [deadline, file] = deadlines_.front();
    if (has_crawler && directory_.now() < deadline) return;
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
    pushes_.remember(*asker, file);
    directory_.outbox.send_sources(*asker, file.hash,
                                   chooser_.choose_for_list(*asker, file, id).sources);
  }
}

}  // namespace paddock::index_server
