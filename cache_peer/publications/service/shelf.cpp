#include "paddock/cache_peer/publications/service/shelf.hpp"

namespace paddock::cache_peer {

void Shelf::keep(const FileKey& file, const std::string& name) {
  kept_[file].insert(name);
  parts_.curator.keep(file);
  name_file(file);
}

void Shelf::release(const FileKey& file, const std::string& name) {
  std::multiset<std::string>& names = kept_.at(file);
  names.erase(names.find(name));
  if (!names.empty()) return name_file(file);
  kept_.erase(file);
  parts_.curator.release(file);
}

/// eD2k lets a peer offer a file under one name only.
void Shelf::name_file(const FileKey& file) {
  const auto kept = kept_.find(file);
  if (kept == kept_.end()) return;
  const auto name = kept->second.upper_bound("");
  if (name != kept->second.end()) fetching_.rename(file, *name);
}

void Shelf::retire(const FileKey& file) {
  if (const SharedFile* held = parts_.curator.find(file)) retiring_[held->key] = parts_.loop.now();
}

void Shelf::tidy() {
  const TimePoint now = parts_.loop.now();
  // A file may have come into the cache under another name since it was kept.
  for (const auto& [file, names] : kept_) name_file(file);
  for (auto next = retiring_.begin(); next != retiring_.end();) {
    auto& [file, last_use] = *next;
    if (parts_.curator.is_in_use(file) || parts_.curator.is_pinned(file)) {
      last_use = now;
    } else if (now - last_use >= parts_.config.cache.publications.keep_old) {
      parts_.curator.give_up(file, Departure::superseded, now);
    }
    next = has(file) ? std::next(next) : retiring_.erase(next);
  }
}

bool Shelf::take_download(const FileKey& file, const std::string& name,
                          const std::filesystem::path& path) {
  retiring_.erase(file);
  give_up(file);
  return fetching_.import(file, name, path);
}

bool Shelf::fetch(const FileKey& file, const std::string& name,
                  std::vector<protocol::Source> sources) {
  if (!parts_.curator.admit(file, name)) return false;
  if (!has_whole(file)) fetching_.set_pin_sources(file, std::move(sources));
  return true;
}

void Shelf::give_up(const FileKey& file) {
  if (!has_whole(file)) parts_.curator.give_up(file, Departure::no_progress, parts_.loop.now());
}

bool Shelf::has_whole(const FileKey& file) const {
  const SharedFile* held = parts_.curator.find(file);
  return held != nullptr && held->complete;
}

bool Shelf::is_being_read(const FileKey& file) const {
  const auto kept = kept_.find(file);
  return kept != kept_.end() && (kept->second.contains("") || parts_.curator.is_in_use(file));
}

std::uint64_t Shelf::room_after(const FileKey& replaced) const {
  std::uint64_t taken = 0;
  for (const auto& [file, name] : parts_.curator.pins()) taken += has(file) ? file.size : 0;
  for (const auto& [file, names] : kept_) {
    if (file != replaced && !parts_.curator.pins().contains(file)) taken += file.size;
  }
  const std::uint64_t capacity = parts_.curator.policy().settings().capacity;
  return capacity - std::min(capacity, taken);
}

}  // namespace paddock::cache_peer
