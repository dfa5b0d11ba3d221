#pragma once

#include <absl/container/flat_hash_set.h>

#include "paddock/index_server/requests/search/page.hpp"
#include "paddock/index_server/requests/search/plan.hpp"

namespace paddock::index_server {

/// One search of the catalog. It works in steps, between which the catalog may change, so that a
/// costly search holds up nobody else.
class Scan {
 public:
  /// Finds the `limit` best files that are not among `skipped`.
  Scan(const Catalog& catalog, const protocol::SearchExpression& expression, std::size_t limit,
       std::span<const FileId> skipped = {});

  /// Works for a fraction of a millisecond. True once the search is complete.
  bool step();
  /// The best so far. Call it once.
  Page take_page();

  const Plan& plan() const { return plan_; }

 private:
  struct Match {
    std::uint32_t rank = 0;
    NameId name{};
  };

  using Batch = std::array<NameId, NameList::block_size>;

  std::span<const NameId> next_candidates(Batch& spare);
  bool intersect(std::span<const NameId>& candidates, Batch& out);
  std::span<const NameId> promising(std::span<const NameId> candidates, bool have_words,
                                    Batch& out) const;
  void consider(NameId id, bool is_known_match);
  bool is_match(NameId id);
  void keep_best();

  const Catalog& catalog_;
  protocol::Query query_;
  Plan plan_;
  std::size_t limit_;
  WordFilter required_;
  std::size_t effort_per_match_;

  /// Where to go on in the cover's last word, or in all names.
  std::uint32_t cursor_ = 0;
  std::size_t effort_ = 0;
  /// The catalog may have changed since a match was found.
  bool was_interrupted_ = false;
  FileRecord candidate_;

  std::vector<Match> matches_;
  /// A name must rank above this to be of use.
  std::uint32_t rank_to_beat_ = 0;
  /// Files that must not be listed again. Kept only for those that could be.
  absl::flat_hash_set<FileId> taken_;
  bool any_file_may_repeat_;
};

}  // namespace paddock::index_server
