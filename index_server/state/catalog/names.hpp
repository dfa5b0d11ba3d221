#pragma once

#include "paddock/index_server/state/catalog/file.hpp"
#include "paddock/index_server/state/catalog/label.hpp"
#include "paddock/index_server/state/catalog/word_index.hpp"

namespace paddock::index_server {

/// One of the names under which a file is offered.
struct Name {
  Label label;
  FileId file = FileId::none;
  /// The file's next name. Older ones come first.
  NameId next = NameId::none;
  /// The sources that use this name.
  std::uint32_t votes = 0;
  /// What holdings call it. Unique among the file's names.
  std::uint16_t number = 0;
  /// The operator has blocked it, or its file. No search finds it.
  bool is_hidden = false;
};

/// Every name of every file. Each is searchable while a source uses it, so a false name hides no
/// true one.
class Names {
 public:
  /// Says whether a name must be hidden. It may be empty.
  using Screen = std::function<bool(const FileHash&, std::string_view name)>;

  /// It judges each new name, and the others when they are given to rescreen().
  void set_screen(Screen screen) { screen_ = std::move(screen); }
  bool has_screen() const { return static_cast<bool>(screen_); }
  void rescreen(NameId id, const CatalogFile& file);

  /// Counts one more source for the record's name. Returns that name's number.
  std::uint16_t vote(FileId id, CatalogFile& file, const FileRecord& record);
  void take_back_vote(CatalogFile& file, std::uint16_t number);
  /// Call this after the file's sources or names have changed.
  void refresh(const CatalogFile& file);

  /// Of the names that `accept` takes, the one with the most votes; the cache breaks a tie.
  template <class Accept>
  NameId best(const CatalogFile& file, Accept&& accept) const {
    NameId winner = NameId::none;
    std::uint32_t highest = 0;
    for (NameId id = file.first_name; id != NameId::none; id = names_[id].next) {
      const bool is_caches =
          file.is_cached() && file.holdings.front().name_number() == names_[id].number;
      const std::uint32_t score = 2 * names_[id].votes + (is_caches ? 1 : 0);
      if (score > highest && accept(id)) {
        winner = id;
        highest = score;
      }
    }
    return winner;
  }
  NameId best(const CatalogFile& file) const {
    return best(file, [](NameId) { return true; });
  }
  /// NameId::none if all are hidden.
  NameId best_shown(const CatalogFile& file) const {
    return best(file, [&](NameId id) { return !names_[id].is_hidden; });
  }

  const Name& operator[](NameId id) const { return names_[id]; }
  const WordIndex& words() const { return words_; }

 private:
  Slab<NameId, Name> names_;
  WordIndex words_;
  Screen screen_;
};

}  // namespace paddock::index_server
