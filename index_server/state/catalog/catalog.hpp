#pragma once

#include <absl/container/flat_hash_map.h>

#include "paddock/index_server/state/catalog/names.hpp"
#include "paddock/index_server/state/tables/sharded.hpp"

namespace paddock::index_server {

/// Who offers which file under which name. A file is a hash and a size, so a false size makes
/// another file and leaves the true one alone.
class Catalog {
 public:
  enum class Outcome : std::uint8_t {
    added,
    /// The sharer had offered it before. Its name and completeness are now as given.
    renewed,
    /// The sharer offers this hash with another size.
    second_size,
    no_room
  };

  Outcome offer(Sharer sharer, const FileRecord& record, bool has_room = true);
  /// False if the sharer did not offer it.
  bool withdraw(Sharer sharer, const FileKey& key);
  /// Withdraws up to `most` of the sharer's files, and returns how many.
  std::size_t withdraw_some(Sharer sharer, std::size_t most);

  void set_screen(Names::Screen screen) { names_.set_screen(std::move(screen)); }
  /// The id need not be in use.
  void rescreen(NameId id) {
    if (const FileId file = names_[id].file; file != FileId::none)
      names_.rescreen(id, files_[file]);
  }
  /// All names of the file are hidden. It may be FileId::none.
  bool is_hidden(FileId id) const {
    return names_.has_screen() && id != FileId::none &&
           names_.best_shown(files_[id]) == NameId::none;
  }

  /// A size of 0 stands for the best-supported one: the cache's, or else that of most sources.
  FileId find(const FileKey& key) const;
  /// The cache has verified another size for this hash.
  bool is_disproved(FileId id) const;
  /// Hands `visit` each file with this hash.
  template <class Visit>
  void for_each_size(const FileHash& hash, Visit&& visit) const {
    const Fingerprint place = fingerprint_of(hash);
    const auto& table = places_.of(place);
    const auto found = table.find(static_cast<std::uint32_t>(place));
    if (found != table.end()) walk_ring(found->second, hash, visit);
  }

  /// Starts to load what an offer or a look-up of this hash will need first.
  void prefetch(const FileHash& hash) const {
    const Fingerprint place = fingerprint_of(hash);
    prefetch_key(places_.of(place), static_cast<std::uint32_t>(place));
  }

  const CatalogFile& operator[](FileId id) const { return files_[id]; }
  const Names& names() const { return names_; }
  /// Makes `record` a search result that names no source, in the memory that it has.
  void read_record(NameId id, FileRecord& record) const;
  std::span<const FileId> share_of(ClientSlot slot) const;

  std::size_t file_count() const { return files_.size(); }
  std::size_t source_count() const { return source_count_; }

 private:
  template <class Visit>
  void walk_ring(FileId start, const FileHash& hash, Visit&& visit) const {
    FileId id = start;
    do {
      index_server::prefetch(&files_[id], sizeof(CatalogFile));
      if (files_[id].hash == hash) visit(id);
      id = files_[id].next;
    } while (id != start);
  }

  FileId add_file(const FileKey& key);
  void remove_file(FileId id);
  void remove_holding(Sharer sharer, FileId id);

  Slab<FileId, CatalogFile> files_;
  /// From 32 bits of a hash's fingerprint to one file of its ring.
  Sharded<absl::flat_hash_map<std::uint32_t, FileId>> places_;
  Names names_;
  ChunkedArray<ClientSlot, std::vector<FileId>> shares_;
  std::size_t source_count_ = 0;
};

}  // namespace paddock::index_server
