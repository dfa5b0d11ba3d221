#include "paddock/crawler/questions/lookup_forwarder.hpp"

namespace paddock::crawler {

using protocol::FileKey;
using protocol::Source;

namespace {

std::vector<std::uint32_t> marks_of(std::span<const Source> sources) {
  std::vector<std::uint32_t> marks;
  marks.reserve(sources.size());
  for (const Source& source : sources) marks.push_back(source.id.value * 65'537U + source.port);
  return marks;
}

}  // namespace

std::size_t LookupForwarder::Entry::bytes() const {
  return askings.capacity() * sizeof(Asking) + sources.capacity() * sizeof(Source);
}

TimePoint LookupForwarder::Entry::keep_until() const {
  return askings.empty() ? fresh_until
                         : std::max(fresh_until, askings.back().at + sources_accepted_for);
}

LookupForwarder::Asking* LookupForwarder::Entry::asking_of(ServerId server) {
  const auto found = std::ranges::find(askings, server, &Asking::server);
  return found == askings.end() ? nullptr : &*found;
}

bool LookupForwarder::Wish::is_more_urgent_than(const Wish& other) const {
  // Under load, servers thus take different files rather than all the same ones.
  if (servers_asked != other.servers_asked) return servers_asked < other.servers_asked;
  return std::tie(requests, last_at) > std::tie(other.requests, other.last_at);
}

void LookupForwarder::ask(const FileKey& file) {
  const auto& outcomes = context_.counters.lookups;
  if (!file.has_valid_size()) {
    outcomes.add(Outcome::withheld);
    return answer(file, {}, {}, true);
  }
  const bool is_open = unsettled_.contains(file) || undispatched_.contains(file);
  Entry* entry = memory_.find(file);
  if (entry != nullptr && !is_open && context_.now() >= entry->fresh_until) {
    memory_.erase(file);
    entry = nullptr;
  }
  const bool has_server = has_server_left(file);
  if (has_server) enqueue(file, entry);

  const bool is_known = entry != nullptr && (!entry->sources.empty() || !has_server);
  if (entry != nullptr) {
    memory_.touch(file);
    const auto left = std::chrono::duration_cast<Duration>(entry->fresh_until - context_.now());
    answer(file, entry->sources, left, is_known && !is_open);
  }
  if (is_open) return outcomes.add(Outcome::joined);
  if (is_known) return outcomes.add(Outcome::remembered);
  undispatched_.insert(file);
}

bool LookupForwarder::should_ask(const OutsideServer& server, const FileKey& file,
                                 Entry* entry) const {
  if (!server.can_ask_for(file)) return false;
  if (entry == nullptr) return true;
  return entry->sources.size() < enough_sources && entry->asking_of(server.id()) == nullptr;
}

bool LookupForwarder::has_server_left(const FileKey& file) {
  Entry* entry = memory_.find(file);
  return std::ranges::any_of(servers_.all(),
                             [&](const auto& server) { return should_ask(*server, file, entry); });
}

void LookupForwarder::enqueue(const FileKey& file, const Entry* entry) {
  Wish& wish = queue_[file];
  wish = {entry != nullptr ? entry->askings.size() : 0, wish.requests + 1, context_.now()};
  if (queue_.size() <= most_queued) return;
  const auto last = std::ranges::max_element(queue_, &Wish::is_more_urgent_than,
                                             &decltype(queue_)::value_type::second);
  if (last->second.servers_asked == 0) context_.counters.lookups_abandoned.add();
  queue_.erase(last);
}

void LookupForwarder::dispatch() {
  const bool has_allowance = std::ranges::any_of(servers_.all(), [](const auto& server) {
    return server->is_usable() && server->lookups_left() >= 1;
  });
  std::erase_if(queue_, [&](const auto& queued) {
    if (context_.now() < queued.second.last_at + queued_for) return false;
    if (queued.second.servers_asked == 0) context_.counters.lookups_abandoned.add();
    return true;
  });
  if (has_allowance && !queue_.empty()) {
    for (const auto& server : servers_.all()) dispatch_to(*server);
    std::erase_if(queue_, [&](const auto& queued) {
      return queued.second.servers_asked > 0 && !has_server_left(queued.first);
    });
    stay_within_budget();
  }
  for (const FileKey& file : undispatched_) {
    const Entry* entry = memory_.find(file);
    const bool was_sent = entry != nullptr && is_awaited(*entry);
    context_.counters.lookups.add(was_sent ? Outcome::asked : Outcome::paced);
    unsettled_.insert(file);
  }
  undispatched_.clear();
}

void LookupForwarder::dispatch_to(OutsideServer& server) {
  const auto allowed =
      static_cast<std::size_t>(std::clamp<double>(server.lookups_left(), 0, most_queued));
  if (allowed == 0 || !server.is_usable()) return;
  std::vector<std::pair<FileKey, Wish*>> wanted;
  for (auto& [file, wish] : queue_) {
    if (should_ask(server, file, memory_.find(file))) wanted.emplace_back(file, &wish);
  }
  std::ranges::sort(wanted,
                    [](auto& a, auto& b) { return a.second->is_more_urgent_than(*b.second); });
  wanted.resize(std::min(wanted.size(), allowed));

  std::vector<FileKey> files;
  for (const auto& [file, wish] : wanted) {
    Entry* entry = memory_.find(file);
    if (entry == nullptr) entry = &memory_.put(file, {});
    entry->askings.push_back({server.id(), context_.now()});
    if (entry->sources.empty())
      entry->fresh_until = context_.now() + context_.config.remember_misses;
    memory_.touch(file);
    ++wish->servers_asked;
    files.push_back(file);
  }
  if (!files.empty()) server.ask_for_sources(files);
}

void LookupForwarder::take(ServerId server, const protocol::FoundSources& found) {
  bool was_asked = false;
  // An answer names no size, so it stands for every size that the server was asked about.
  memory_.visit_from({found.hash, 0}, [&](const FileKey& file, Entry& entry) {
    if (file.hash != found.hash) return false;
    Asking* asking = entry.asking_of(server);
    if (asking != nullptr && context_.now() < asking->at + sources_accepted_for) {
      was_asked = true;
      accept(file, entry, *asking, found.sources);
    }
    return true;
  });
  if (!was_asked) context_.counters.drops.add(DiscardReason::source_unasked, found.sources.size());
  stay_within_budget();
}

void LookupForwarder::accept(const FileKey& file, Entry& entry, Asking& asking,
                             std::span<const Source> sources) {
  asking.answered = true;
  const std::size_t known_before = entry.sources.size();
  for (const Source& source : sources) {
    if (const auto refusal = context_.filter.refuse(source)) {
      context_.counters.drops.add(*refusal);
    } else if (std::ranges::count(entry.sources, source.endpoint(), &Source::endpoint) > 0) {
      continue;
    } else if (asking.sources == most_sources_per_server || entry.sources.size() == most_sources) {
      context_.counters.drops.add(DiscardReason::source_excess);
    } else {
      ++asking.sources;
      entry.sources.push_back(source);
    }
  }
  const auto news = std::span(entry.sources).subspan(known_before);
  if (news.empty()) return;
  entry.fresh_until = lifetimes_.on_answer(file, marks_of(entry.sources), known_before == 0);
  memory_.touch(file);
  context_.counters.sources_accepted.add(news.size());
  const auto left = std::chrono::duration_cast<Duration>(entry.fresh_until - context_.now());
  answer(file, news, std::max(left, context_.config.patience), false);
}

bool LookupForwarder::is_awaited(const Entry& entry) const {
  // Most servers say nothing about a file that they do not know.
  return std::ranges::any_of(entry.askings, [&](const Asking& asking) {
    if (asking.answered || context_.now() >= asking.at + context_.config.patience) return false;
    const OutsideServer* server = servers_.find(asking.server);
    return server != nullptr && server->is_usable();
  });
}

void LookupForwarder::settle() {
  std::erase_if(unsettled_, [&](const FileKey& file) {
    const Entry* entry = memory_.find(file);
    if (entry != nullptr && is_awaited(*entry)) return false;
    answer(file, {}, {}, true);
    return true;
  });
}

void LookupForwarder::filter_again() {
  memory_.visit_from({}, [&](const FileKey&, Entry& entry) {
    std::erase_if(entry.sources, [&](const Source& source) {
      const auto refusal = context_.filter.refuse(source);
      if (refusal) context_.counters.drops.add(*refusal);
      return refusal.has_value();
    });
    // What the old filter dropped, the new one may let through.
    if (entry.sources.empty()) entry.fresh_until = std::min(entry.fresh_until, context_.now());
    return true;
  });
}

void LookupForwarder::answer(const FileKey& file, std::span<const Source> sources,
                             Duration keep_for, bool settled) {
  if (sources.empty() && !settled) return;
  do {
    const auto part = sources.first(std::min(sources.size(), runtime::SourcesAnswer::most_sources));
    sources = sources.subspan(part.size());
    context_.io.tell_index(encode(runtime::SourcesAnswer{
        file, settled && sources.empty(), keep_for, {part.begin(), part.end()}}));
  } while (!sources.empty());
}

void LookupForwarder::stay_within_budget() {
  context_.counters.evictions.add(memory_.shrink_to(lifetimes_.room_for_answers()));
}

}  // namespace paddock::crawler
