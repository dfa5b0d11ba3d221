#pragma once

#include <random>

#include "paddock/index_server/core/directory.hpp"

namespace paddock::index_server {

struct Choice {
  std::vector<Source> sources;
  /// How many of them the asker can reach.
  std::size_t usable = 0;
  bool has_cache = false;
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

  /// A cache that holds the file.
  struct Holder {
    Source source;
    CacheId id{};
    bool has_room = false;
    bool is_here = false;
  };

  void choose(const Client& asker, const FileKey& key, FileId id, const Wish& wish, Choice& choice);
  void find_holders(const Client& asker, const FileKey& key, FileId id);
  bool must_wait_for_caches(const Client& cache, const FileKey& key) const;
  void rank_holders(const FileKey& key);
  void list_holders(std::size_t limit, Choice& choice) const;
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
