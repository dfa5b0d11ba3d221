#include "paddock/index_server/requests/sources/remote_source_finder.hpp"

namespace paddock::index_server {

/// A cache that dies leaves many at once.
void RemoteSourceFinder::ask_about_scarce_files() {
  constexpr std::size_t most_open = 500;
  scarce_.merge(pushes_.take_scarce());
  if (!remote_sites_.exist()) scarce_.clear();
  for (auto next = scarce_.begin(); next != scarce_.end() && open_at_sites_.size() < most_open;) {
    const auto at = next++;
    if (ask_sites(*at)) scarce_.erase(at);
  }
}

bool RemoteSourceFinder::ask_sites(const FileKey& file) {
  if (open_at_sites_.contains(file)) return true;
  if (settled_at_sites_.contains(file)) return false;
  return remote_sites_.find_sources(
             file, std::bind_front(&RemoteSourceFinder::take_from_site, this, file),
             [this, file] { settle_with_sites(file); }) &&
         open_at_sites_.insert(file).second;
}

void RemoteSourceFinder::take_from_site(const FileKey& file, std::string name,
                                        std::span<const Source> sources) {
  // Handsets come and go, and their site does not say when.
  constexpr Duration keep_for = std::chrono::minutes(1);
  const TimePoint now = now_();
  if (sources.empty()) return;
  remote_.at_other_sites.remember_name({.file = file, .name = std::move(name)});
  if (remote_.at_other_sites.add(file, sources, now + keep_for, now)) {
    pushes_.note_outside_sources(file);
    caches_.report_again(file);
  }
  on_lookup_result_(file);
}

void RemoteSourceFinder::settle_with_sites(const FileKey& file) {
  open_at_sites_.erase(file);
  settled_at_sites_.insert(file);
  settled_until_.emplace_back(now_() + std::chrono::seconds(1), file);
  const FileId id = catalog_.find(file);
  auto dialable = static_cast<std::size_t>(
      std::ranges::count_if(remote_.at_other_sites.sources_of(file),
                            [](const auto& entry) { return entry.source.id.is_high(); }));
  if (id != FileId::none) {
    dialable += catalog_[id].tiers(Tier::reachable, Tier::reachable).size();
  }
  const bool is_enough = dialable >= config_.enough_sources || all_caches_.serves(file);
  if (is_enough || !ask_crawler(file)) on_lookup_result_(file);
}

bool RemoteSourceFinder::ask_crawler(const FileKey& file) {
  if (!crawler_.can_ask()) return false;
  crawler_.ask(encode(runtime::SourcesQuestion{file}));
  return true;
}

void RemoteSourceFinder::receive(const runtime::SourcesAnswer& answer) {
  if (remote_.outside.add(answer.file, answer.sources, now_() + answer.keep_for, now_())) {
    pushes_.note_outside_sources(answer.file);
    caches_.report_again(answer.file);
  }
  if (answer.settled || !answer.sources.empty()) on_lookup_result_(answer.file);
}

void RemoteSourceFinder::tick() {
  while (!settled_until_.empty() && now_() >= settled_until_.front().first) {
    settled_at_sites_.erase(settled_until_.front().second);
    settled_until_.pop_front();
  }
  ask_about_scarce_files();
}

}  // namespace paddock::index_server
