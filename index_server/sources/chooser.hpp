#pragma once

#include <random>

#include "paddock/index_server/core/directory.hpp"

namespace paddock::index_server {

/// A cache that holds a file or is fetching it.
struct Holder {
  Source source;
  CacheId id{};
  /// SiteId::everyone for a cache of this site.
  SiteId site{};
  bool has_room = false;
  bool is_whole = false;
  /// It has the file, or its fetch moves.
  bool is_reliable = false;

  bool is_here() const { return site == SiteId::everyone; }
  bool can_serve_alone() const { return has_room && is_reliable; }
};

struct Choice {
  std::vector<Source> sources;
  /// How many of them the asker can reach.
  std::size_t usable = 0;
  /// A cache has the file, or a fetch of it that moves.
  bool has_cache = false;
  /// The first that is listed.
  std::optional<Holder> cache;
  /// Any others are being kept from the asker.
  bool is_hiding = false;
};

/// Decides which sources anyone is told of, whatever the path.
class SourceChooser {
 public:
  static constexpr std::size_t most_sources = 200;

  explicit SourceChooser(const Directory& directory);

  /// For an answer or a push. `id` is the file's in the catalog, or FileId::none.
  Choice choose_for_list(const Client& asker, const FileKey& file, FileId id);
  /// The source that a search result names: the cache, or a subscriber that can be dialled.
  std::optional<Source> choose_for_result(const Client& asker, FileId id);

  /// Failing that: another site's cache, or else the subscriber there whom `result` names.
  std::optional<Source> choose_from_afar(const Client& asker, const FileRecord& result);

  /// The cache here that would read the file through for the asker, if any would.
  /// `can_reach_sources` says whether the asker has a source without it.
  const CacheStatus* reader_for(const Client& asker, const FileKey& file,
                                bool can_reach_sources) const;
  /// For another site, which does its own hiding: subscribers alone, each with its user hash.
  std::vector<Source> choose_for_site(const FileKey& file, std::size_t limit);

  /// A client as `asker` must dial it.
  Source source_for(const Client& asker, const Client& client) const;

 private:
  struct Wish {
    std::size_t limit = most_sources;
    bool only_dialable = false;
    std::span<const OutsideFiles::Entry> elsewhere;
    std::span<const OutsideFiles::Entry> outside;
  };

  void choose(const Client& asker, const FileKey& key, FileId id, const Wish& wish, Choice& choice);
  void find_holders(const Client& asker, const FileKey& key, FileId id);
  void find_holders_here(const Client& asker, const FileKey& key, FileId id);
  void find_holders_elsewhere(const Client& asker, const FileKey& key);
  std::optional<Source> reader_for_result(const Client& asker, const FileKey& file) const;
  bool must_wait_for_caches(const Client& cache, const FileKey& key) const;
  void rank_holders(const FileKey& key);
  bool is_unserved(const Client& asker, const FileKey& file) const;
  void list_holders(const Wish& wish, Choice& choice) const;
  void draw(const Client& asker, std::span<const Holding> pool, std::size_t limit, Choice& choice);
  void draw_from_afar(const Client& asker, std::span<const OutsideFiles::Entry> pool,
                      const Wish& wish, Choice& choice);
  template <class Take>
  void in_random_order(std::size_t count, Take&& take);

  const Directory& directory_;
  std::mt19937_64 random_;
  /// 0, 1, 2 and so on between draws.
  std::vector<std::uint32_t> order_;
  std::vector<std::uint32_t> swapped_;
  /// Slow sources that were drawn, and wait for the room that fast ones leave.
  std::vector<Holding> slow_;
  std::vector<Holder> holders_;
  Choice scratch_;
};

}  // namespace paddock::index_server
