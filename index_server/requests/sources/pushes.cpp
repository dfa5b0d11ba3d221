#include "paddock/index_server/requests/sources/pushes.hpp"

namespace paddock::index_server {

void Pushes::remember(Client& asker, const FileKey& file, const Choice& answer) {
  if (asker.kind == ClientKind::cache) {
    CacheAsk& ask = cache_asks_[file];
    ask.time = now_();
    if (std::ranges::find(ask.caches, asker.serial, &ClientRef::serial) == ask.caches.end()) {
      ask.caches.push_back({asker.slot, asker.serial});
    }
  } else {
    asker.asks.add({file, now_(), last_change_ & (UINT64_MAX >> 2), answer.usable > 0,
                    answer.cache.has_value()});
  }
}

void Pushes::note_cache_change(const FileKey& file) {
  gathered_[file.hash] = {++last_change_, true};
  note_new_source(file);
}

void Pushes::note_outside_sources(const FileKey& file) {
  gathered_[file.hash].number = ++last_change_;
  note_new_source(file);
}

void Pushes::note_new_source(const FileKey& file) {
  if (!cache_asks_.empty() && cache_asks_.contains(file)) due_to_cache_.insert(file);
}

std::vector<FileKey> Pushes::cache_asks() const {
  std::vector<FileKey> files;
  files.reserve(cache_asks_.size());
  for (const auto& [file, ask] : cache_asks_) files.push_back(file);
  return files;
}

void Pushes::tick() {
  if (!due_to_cache_.empty()) {
    for (const FileKey& file : std::exchange(due_to_cache_, {})) push_to_caches(file);
  }
  if (gathered_.empty() || !in_pass_.empty() || now_() < std::max(held_until_, next_pass_)) return;
  in_pass_.swap(gathered_);
  next_slot_ = 0;
  wake_();
}

void Pushes::push_to_caches(const FileKey& file) {
  const auto ask = cache_asks_.find(file);
  if (ask == cache_asks_.end()) return;
  bool is_wanted = false;
  for (const ClientRef asker : ask->second.caches) {
    Client* cache = clients_.find(asker);
    if (cache == nullptr || caches_.holds(*cache, catalog_.find(file))) continue;
    is_wanted = true;
    push(*cache, file, {});
  }
  if (!is_wanted) cache_asks_.erase(ask);
}

void Pushes::tidy() {
  const TimePoint since = now_() - config_.remember_askers;
  absl::erase_if(cache_asks_, [&](const auto& ask) { return ask.second.time < since; });
}

bool Pushes::work() {
  constexpr std::size_t effort_per_step = 10'000;
  if (in_pass_.empty()) return false;
  ++steps_in_pass_;
  for (std::size_t effort = 0; effort < effort_per_step; ++next_slot_) {
    if (next_slot_ >= clients_.slot_limit()) {
      in_pass_ = Changes();
      // With read-through, changes never cease, so a long pass is followed by a rest.
      const auto steps = static_cast<Duration::rep>(std::exchange(steps_in_pass_, 0));
      next_pass_ = now_() + std::min(Duration(2 * steps), Duration(250));
      break;
    }
    Client& client = clients_[ClientSlot{next_slot_}];
    effort += 1 + (client.is_present() ? push_changes(client) : 0);
  }
  return true;
}

std::size_t Pushes::push_changes(Client& client) {
  constexpr std::size_t effort_of_push = 300;
  absl::flat_hash_set<FileHash> done;
  const TimePoint since = now_() - config_.remember_askers;
  const std::size_t asks = client.asks.for_each_since(since, [&](const RecentAsks::Ask& ask) {
    const auto change = in_pass_.find(ask.file.hash);
    if (change == in_pass_.end() || !done.insert(ask.file.hash).second) return;
    if (ask.change >= change->second.number) return;
    // Sources that are found late are read through like those of an answer, unless the client may
    // have the file by now. A change at the cache is no reason, or a failed fetch would begin
    // again.
    const bool concerns_cache = change->second.concerns_cache;
    const bool still_wants = !ask.had_source || now_() - ask.time < std::chrono::minutes(1);
    push(client, ask.file,
         {concerns_cache, !concerns_cache && still_wants, !ask.had_cache, ask.had_source});
  });
  return asks + done.size() * effort_of_push;
}

void Pushes::push_all_to(Client& client) {
  absl::flat_hash_set<FileHash> done;
  const TimePoint since = now_() - config_.remember_askers;
  client.asks.for_each_since(since, [&](const RecentAsks::Ask& ask) {
    if (done.insert(ask.file.hash).second) push(client, ask.file, {});
  });
}

void Pushes::push(Client& client, const FileKey& file, Manner manner) {
  Choice choice = chooser_.choose_for_list(client, file, catalog_.find(file));
  if (manner.may_read_through && read_throughs_.start(client, file, choice)) return;
  if (manner.even_if_hiding && !client.is_ours() && !choice.is_hiding && remote_sites_.exist() &&
      choice.usable < config_.enough_sources && file.size != 0) {
    scarce_.insert(file);
  }
  if (choice.sources.empty() || (choice.is_hiding && !manner.even_if_hiding)) return;
  counters_.pushes.add();
  if (manner.is_cache_new) read_throughs_.note_listed(client, file, choice, manner.had_source);
  outbox_.send_sources(client, file.hash, std::move(choice.sources));
}

}  // namespace paddock::index_server
