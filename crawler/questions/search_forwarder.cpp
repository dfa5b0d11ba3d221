#include "paddock/crawler/questions/search_forwarder.hpp"

#include "paddock/crawler/questions/search_key.hpp"

namespace paddock::crawler {
namespace {

using protocol::FileRecord;

/// Cuts a stranger's record down to what may be passed on.
void sanitise(FileRecord& record) {
  constexpr std::size_t longest_tag = 200;
  constexpr std::uint32_t most_sources_believed = 65'535;
  // Clients would dial this address unasked. Sources go through LookupForwarder, which filters
  // them.
  record.id = {};
  record.port = 0;
  record.sources = std::min(record.sources, most_sources_believed);
  record.complete_sources = std::min(record.complete_sources, record.sources);
  auto& media = record.media;
  for (std::string* tag : {&media.artist, &media.album, &media.title, &media.codec}) {
    *tag = std::string(protocol::truncate_utf8(*tag, longest_tag));
  }
}

std::vector<std::uint32_t> marks_of(std::span<const FileRecord> files) {
  std::vector<std::uint32_t> marks;
  marks.reserve(files.size());
  for (const FileRecord& record : files) {
    marks.push_back(static_cast<std::uint32_t>(
        std::hash<std::string_view>()(protocol::text_of(record.file.hash.bytes))));
  }
  return marks;
}

}  // namespace

std::size_t SearchForwarder::Entry::bytes() const {
  std::size_t total =
      query_bytes + askings.capacity() * sizeof(Asking) + files.capacity() * sizeof(FileRecord);
  for (const FileRecord& record : files) {
    const auto& media = record.media;
    total += record.name.size() + media.artist.size() + media.album.size() + media.title.size() +
             media.codec.size();
  }
  return total;
}

TimePoint SearchForwarder::Entry::keep_until() const {
  return std::max(fresh_until, last_asked_at + std::chrono::minutes(2));
}

SearchForwarder::Asking* SearchForwarder::Entry::asking_of(ServerId server) {
  const auto found = std::ranges::find(askings, server, &Asking::server);
  return found == askings.end() ? nullptr : &*found;
}

void SearchForwarder::ask(const runtime::SearchQuestion& question) {
  const auto& outcomes = context_.counters.searches;
  if (!may_go_outside(question.expression)) {
    outcomes.add(Outcome::withheld);
    return answer(question.id, {}, true);
  }
  const SearchKey key = key_of(question.expression);
  if (const auto open = askers_.find(key); open != askers_.end()) {
    outcomes.add(Outcome::joined);
    const bool has_room = open->second.size() < most_askers;
    if (has_room) open->second.push_back(question.id);
    const Entry* entry = memory_.find(key);
    return answer(question.id, entry != nullptr ? entry->files : std::vector<FileRecord>(),
                  !has_room);
  }

  Entry* entry = fresh_entry(key);
  const std::vector<OutsideServer*> chosen = servers_to_ask(entry);
  if (entry == nullptr && chosen.empty()) {
    outcomes.add(Outcome::paced);
    return answer(question.id, {}, true);
  }
  if (entry == nullptr) {
    // The key stands for the text, and the prepared query is some times larger.
    entry = &memory_.put(key, {protocol::Query(question.expression), 16 * key.size()});
  }
  for (OutsideServer* server : chosen) {
    server->search(key, question.expression);
    entry->askings.push_back({server->id()});
    entry->last_asked_at = context_.now();
    if (entry->files.empty()) entry->fresh_until = context_.now() + context_.config.remember_misses;
  }
  memory_.touch(key);

  const bool waits = entry->files.empty() && !chosen.empty();
  outcomes.add(waits ? Outcome::asked : Outcome::remembered);
  if (waits && is_awaited(key, *entry)) {
    askers_[key].push_back(question.id);
  } else {
    answer(question.id, entry->files, true);
  }
  stay_within_budget();
}

SearchForwarder::Entry* SearchForwarder::fresh_entry(const SearchKey& key) {
  Entry* entry = memory_.find(key);
  return entry != nullptr && context_.now() < entry->fresh_until ? entry : nullptr;
}

std::vector<OutsideServer*> SearchForwarder::servers_to_ask(Entry* entry) const {
  std::vector<OutsideServer*> able;
  for (const auto& server : servers_.all()) {
    const bool was_asked = entry != nullptr && entry->asking_of(server->id()) != nullptr;
    if (!was_asked && server->can_search() && server->searches_left() >= 1) {
      able.push_back(server.get());
    }
  }
  std::ranges::stable_sort(able, std::greater(), &OutsideServer::searches_left);

  std::vector<OutsideServer*> chosen;
  std::size_t counted = entry != nullptr ? entry->askings.size() : 0;
  for (OutsideServer* server : able) {
    const bool has_plenty = 2 * server->searches_left() > context_.config.searches.burst;
    if (!has_plenty && counted >= enough_servers) break;
    chosen.push_back(server);
    if (server->is_prompt()) ++counted;
  }
  return chosen;
}

void SearchForwarder::take(OutsideServer& server, Results results) {
  const auto& drops = context_.counters.drops;
  drops.add(DiscardReason::result_damaged,
            std::erase_if(results.files, [](const FileRecord& record) {
              return record.name.size() > longest_name;
            }));
  std::ranges::for_each(results.files, sanitise);

  bool was_asked = false;
  std::vector<bool> matched(results.files.size());
  for (const SearchKey& key : results.searches) {
    Entry* entry = memory_.find(key);
    Asking* asking = entry != nullptr ? entry->asking_of(server.id()) : nullptr;
    if (asking == nullptr) continue;
    was_asked = true;
    const bool is_first_part = entry->files.empty();
    std::vector<FileRecord> news;
    for (std::size_t i = 0; i < results.files.size(); ++i) {
      if (!entry->query.matches(results.files[i])) continue;
      matched[i] = true;
      server.note_results(key);
      if (auto kept = keep(*entry, *asking, results.files[i])) news.push_back(std::move(*kept));
    }
    if (news.empty()) continue;
    entry->fresh_until = lifetimes_.on_answer(key, marks_of(entry->files), is_first_part);
    memory_.touch(key);
    if (const auto open = askers_.find(key); open != askers_.end()) {
      for (const runtime::SearchId id : open->second) answer(id, news, false);
    }
  }
  drops.add(was_asked ? DiscardReason::result_mismatch : DiscardReason::result_unasked,
            static_cast<std::uint64_t>(std::count(matched.begin(), matched.end(), false)));
  stay_within_budget();
}

std::optional<FileRecord> SearchForwarder::keep(Entry& entry, Asking& asking,
                                                const FileRecord& record) {
  const auto known = std::ranges::find(entry.files, record.file, &FileRecord::file);
  const bool is_new = known == entry.files.end();
  if (++asking.results > most_results_per_server ||
      (is_new && entry.files.size() == most_results)) {
    context_.counters.drops.add(DiscardReason::result_excess);
    return std::nullopt;
  }
  if (is_new) {
    context_.counters.results_accepted.add();
    return entry.files.emplace_back(record);
  }
  // The highest claim rather than the sum, which a server could raise by repeating itself.
  if (record.sources <= known->sources && record.complete_sources <= known->complete_sources) {
    return std::nullopt;
  }
  known->sources = std::max(known->sources, record.sources);
  known->complete_sources = std::max(known->complete_sources, record.complete_sources);
  return *known;
}

bool SearchForwarder::is_awaited(const SearchKey& key, const Entry& entry) const {
  return std::ranges::any_of(entry.askings, [&](const Asking& asking) {
    const OutsideServer* server = servers_.find(asking.server);
    return server != nullptr && server->is_answering(key);
  });
}

void SearchForwarder::settle() {
  std::erase_if(askers_, [&](const auto& open) {
    const Entry* entry = memory_.find(open.first);
    if (entry != nullptr && is_awaited(open.first, *entry)) return false;
    for (const runtime::SearchId id : open.second) answer(id, {}, true);
    return true;
  });
}

void SearchForwarder::answer(runtime::SearchId id, std::span<const FileRecord> files,
                             bool settled) {
  if (files.empty() && !settled) return;
  do {
    const auto part = files.first(std::min(files.size(), runtime::SearchAnswer::most_files));
    files = files.subspan(part.size());
    context_.io.tell_index(
        encode(runtime::SearchAnswer{id, settled && files.empty(), {part.begin(), part.end()}}));
  } while (!files.empty());
}

void SearchForwarder::stay_within_budget() {
  context_.counters.evictions.add(memory_.shrink_to(lifetimes_.room_for_answers()));
}

}  // namespace paddock::crawler
