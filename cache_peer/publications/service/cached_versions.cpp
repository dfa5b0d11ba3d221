#include "paddock/cache_peer/publications/service/cached_versions.hpp"

namespace paddock::cache_peer {

void CachedVersions::keep(const FileKey& file, const std::string& name) {
  kept_[file].insert(name);
  inventory_.keep(file);
  name_file(file);
}

void CachedVersions::release(const FileKey& file, const std::string& name) {
  std::multiset<std::string>& names = kept_.at(file);
  names.erase(names.find(name));
  if (!names.empty()) return name_file(file);
  kept_.erase(file);
  inventory_.release(file);
}

/// eD2k lets a peer offer a file under one name only.
void CachedVersions::name_file(const FileKey& file) {
  const auto kept = kept_.find(file);
  if (kept == kept_.end()) return;
  const auto name = kept->second.upper_bound("");
  if (name != kept->second.end()) fetcher_.rename(file, *name);
}

void CachedVersions::retire(const FileKey& file) {
  if (const SharedFile* held = inventory_.find(file)) retiring_[held->key] = loop_.now();
}

void CachedVersions::tidy() {
  const TimePoint now = loop_.now();
  // A file may have come into the cache under another name since it was kept.
  for (const auto& [file, names] : kept_) name_file(file);
  for (auto next = retiring_.begin(); next != retiring_.end();) {
    auto& [file, last_use] = *next;
    if (inventory_.is_in_use(file) || inventory_.is_pinned(file)) {
      last_use = now;
    } else if (now - last_use >= config_.keep_old) {
      inventory_.give_up(file, RemovalReason::superseded, now);
    }
    next = has(file) ? std::next(next) : retiring_.erase(next);
  }
}

bool CachedVersions::take_download(const FileKey& file, const std::string& name,
                                   const std::filesystem::path& path) {
  retiring_.erase(file);
  give_up(file);
  return fetcher_.import(file, name, path);
}

bool CachedVersions::fetch(const FileKey& file, const std::string& name,
                           std::vector<protocol::Source> sources) {
  if (!inventory_.admit(file, name)) return false;
  if (!has_whole(file)) fetcher_.set_pin_sources(file, std::move(sources));
  return true;
}

void CachedVersions::give_up(const FileKey& file) {
  if (!has_whole(file)) inventory_.give_up(file, RemovalReason::no_progress, loop_.now());
}

void CachedVersions::count_download(const FileKey& file, Provenance provenance) {
  if (provenance == Provenance::web_server) return savings_.count_fetched(file, file.size, true);
  savings_.restore(file, provenance == Provenance::cache_that_follows_one ? 1 : 0, file.size);
}

protocol::Duration CachedVersions::time_without_data(const FileKey& file) const {
  const auto progress = transfers_.progress(file);
  return std::chrono::ceil<protocol::Duration>(loop_.now() -
                                               (progress ? progress->last_data : loop_.now()));
}

bool CachedVersions::is_being_read(const FileKey& file) const {
  const auto kept = kept_.find(file);
  return kept != kept_.end() && (kept->second.contains("") || inventory_.is_in_use(file));
}

std::uint64_t CachedVersions::room_after(const FileKey& replaced) const {
  std::uint64_t taken = 0;
  for (const auto& [file, name] : inventory_.pins()) taken += has(file) ? file.size : 0;
  for (const auto& [file, names] : kept_) {
    if (file != replaced && !inventory_.pins().contains(file)) taken += file.size;
  }
  const std::uint64_t capacity = inventory_.policy().settings().capacity;
  return capacity - std::min(capacity, taken);
}

}  // namespace paddock::cache_peer
