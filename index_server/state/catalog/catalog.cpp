#include "paddock/index_server/state/catalog/catalog.hpp"

namespace paddock::index_server {
namespace {

/// Where the sharer's holding is, or belongs.
Holding* place_in(CatalogFile& file, Sharer sharer) {
  return std::ranges::lower_bound(file.holdings, Holding(sharer), std::less());
}

Holding* holding_in(CatalogFile& file, Sharer sharer) {
  Holding* place = place_in(file, sharer);
  return place != file.holdings.end() && place->sharer() == sharer ? place : nullptr;
}

}  // namespace

Catalog::Outcome Catalog::offer(Sharer sharer, const FileRecord& record, bool has_room) {
  FileId id = FileId::none;
  bool has_other_size = false;
  for_each_size(record.file.hash, [&](FileId candidate) {
    if (files_[candidate].size == record.file.size) {
      id = candidate;
    } else if (holding_in(files_[candidate], sharer) != nullptr) {
      has_other_size = true;
    }
  });
  if (has_other_size) return Outcome::second_size;
  Holding* earlier = id == FileId::none ? nullptr : holding_in(files_[id], sharer);
  if (earlier == nullptr && !has_room) return Outcome::no_room;

  if (id == FileId::none) id = add_file(record.file);
  CatalogFile& file = files_[id];
  const Holding holding(sharer, !record.is_offered_as_partial(), names_.vote(id, file, record));
  if (holding.is_complete()) ++file.complete_sources;
  if (earlier != nullptr) {
    if (earlier->is_complete()) --file.complete_sources;
    names_.take_back_vote(file, std::exchange(*earlier, holding).name_number());
  } else {
    file.holdings.insert(place_in(file, sharer), holding);
    shares_.extend_to(sharer.slot);
    shares_[sharer.slot].push_back(id);
    ++source_count_;
  }
  names_.refresh(file);
  return earlier != nullptr ? Outcome::renewed : Outcome::added;
}

bool Catalog::withdraw(Sharer sharer, const FileKey& key) {
  const FileId id = find(key);
  if (id == FileId::none || holding_in(files_[id], sharer) == nullptr) return false;
  std::erase(shares_[sharer.slot], id);
  remove_holding(sharer, id);
  return true;
}

std::size_t Catalog::withdraw_some(Sharer sharer, std::size_t most) {
  shares_.extend_to(sharer.slot);
  std::vector<FileId>& share = shares_[sharer.slot];
  const std::size_t count = std::min(most, share.size());
  for (std::size_t i = 0; i < count; ++i) {
    remove_holding(sharer, share.back());
    share.pop_back();
  }
  if (share.empty()) share.shrink_to_fit();
  return count;
}

FileId Catalog::find(const FileKey& key) const {
  const auto support = [&](FileId id) {
    return std::pair(files_[id].is_cached(), files_[id].holdings.size());
  };
  FileId best = FileId::none;
  for_each_size(key.hash, [&](FileId id) {
    if (key.size != 0 && files_[id].size != key.size) return;
    if (best == FileId::none || support(id) > support(best)) best = id;
  });
  return best;
}

bool Catalog::is_disproved(FileId id) const {
  if (files_[id].next == id || files_[id].is_cached()) return false;
  bool disproved = false;
  walk_ring(id, files_[id].hash,
            [&](FileId other) { disproved = disproved || files_[other].is_cached(); });
  return disproved;
}

void Catalog::read_record(NameId id, FileRecord& record) const {
  const CatalogFile& file = files_[names_[id].file];
  record.file = file.key();
  record.id = {};
  record.port = 0;
  record.sources = static_cast<std::uint32_t>(file.holdings.size());
  record.complete_sources = static_cast<std::uint32_t>(file.complete_sources);
  names_[id].label.fill(record);
}

std::span<const FileId> Catalog::share_of(ClientSlot slot) const {
  if (static_cast<std::uint32_t>(slot) >= shares_.size()) return {};
  return shares_[slot];
}

FileId Catalog::add_file(const FileKey& key) {
  const FileId id = files_.add();
  files_[id].hash = key.hash;
  files_[id].size = key.size & (2 * protocol::largest_file - 1);
  files_[id].next = id;
  const Fingerprint place = fingerprint_of(key.hash);
  const FileId first =
      places_.of(place).try_emplace(static_cast<std::uint32_t>(place), id).first->second;
  std::swap(files_[id].next, files_[first].next);
  return id;
}

void Catalog::remove_file(FileId id) {
  const Fingerprint place = fingerprint_of(files_[id].hash);
  auto& table = places_.of(place);
  const auto entry = table.find(static_cast<std::uint32_t>(place));
  FileId before = id;
  while (files_[before].next != id) before = files_[before].next;
  if (before == id) {
    table.erase(entry);
  } else {
    files_[before].next = files_[id].next;
    if (entry->second == id) entry->second = before;
  }
  files_.remove(id);
}

void Catalog::remove_holding(Sharer sharer, FileId id) {
  CatalogFile& file = files_[id];
  const Holding* holding = place_in(file, sharer);
  if (holding->is_complete()) --file.complete_sources;
  names_.take_back_vote(file, holding->name_number());
  file.holdings.erase(holding);
  --source_count_;
  if (file.holdings.empty()) return remove_file(id);
  if (file.holdings.size() < file.holdings.capacity() / 4) file.holdings.shrink_to_fit();
  names_.refresh(file);
}

}  // namespace paddock::index_server
