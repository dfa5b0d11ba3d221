#include "paddock/index_server/requests/search/scan.hpp"

namespace paddock::index_server {
namespace {

// Effort is counted in candidates passed over.
constexpr std::size_t effort_per_step = 60'000;
constexpr std::size_t effort_of_term = 20;

/// Walking a list costs less than reading the filters of candidates that are a 24th as many.
constexpr std::size_t longest_walk = 24;

/// Starts to load the names, and then what they point to.
template <class Item, class NameOf>
void prefetch_records(const Catalog& catalog, std::span<const Item> items, NameOf name_of) {
  const Names& names = catalog.names();
  for (const Item& item : items) prefetch(&names[std::invoke(name_of, item)], sizeof(Name));
  for (const Item& item : items) {
    const Name& name = names[std::invoke(name_of, item)];
    name.label.prefetch();
    prefetch(&catalog[name.file], sizeof(CatalogFile));
  }
}

std::size_t terms_in(const protocol::Query::Term& term) {
  std::size_t count = 1;
  if (const auto* branch = std::get_if<protocol::Query::Branch>(&term.node)) {
    for (const auto& operand : branch->operands) count += terms_in(operand);
  } else if (const auto* words = std::get_if<protocol::Words>(&term.node)) {
    words->for_each([&](std::string_view) { ++count; });
  }
  return count;
}

}  // namespace

Scan::Scan(const Catalog& catalog, const protocol::SearchExpression& expression, std::size_t limit,
           std::span<const FileId> skipped)
    : catalog_(catalog),
      query_(expression),
      plan_(plan_search(query_, catalog)),
      limit_(limit),
      effort_per_match_(effort_of_term * (terms_in(query_.root()) + 4)),
      taken_(skipped.begin(), skipped.end()),
      any_file_may_repeat_(!plan_.words_decide || !skipped.empty()) {
  for (const WordKey word : plan_.required) required_.add(word);
}

bool Scan::step() {
  Batch spare;
  Batch kept;
  for (effort_ = 0; effort_ < effort_per_step;) {
    std::span<const NameId> candidates = next_candidates(spare);
    if (candidates.empty()) return true;
    effort_ += candidates.size() + effort_of_term;
    const bool have_words = intersect(candidates, kept);
    const bool are_matches = have_words && plan_.words_decide;
    const std::span<const NameId> ids = promising(candidates, have_words, kept);
    if (!are_matches || any_file_may_repeat_) prefetch_records(catalog_, ids, std::identity());
    matches_.reserve(std::min(ids.size(), 2 * limit_ + 1));
    for (const NameId id : ids) consider(id, are_matches);
  }
  was_interrupted_ = true;
  return false;
}

/// Takes them out of the cover. Empty once that is used up.
std::span<const NameId> Scan::next_candidates(Batch& spare) {
  const WordIndex& index = catalog_.names().words();
  Cover& cover = plan_.cover;
  std::size_t count = 0;
  if (cover.everything) {
    while (count < spare.size() && cursor_ < index.id_limit()) spare[count++] = NameId{cursor_++};
    return std::span(spare).first(count);
  }
  for (; !cover.words.empty(); cover.words.pop_back(), cursor_ = 0) {
    const NameList* list = index.find(cover.words.back());
    const auto run = list == nullptr ? std::span<const NameId>() : list->run_from(NameId{cursor_});
    if (run.empty()) continue;
    cursor_ = static_cast<std::uint32_t>(run.back()) + 1;
    return run;
  }
  for (; count < spare.size() && !cover.names.empty(); cover.names.pop_back()) {
    spare[count++] = cover.names.back();
  }
  return std::span(spare).first(count);
}

/// Drops the candidates that the lists of other required words lack, where those lists are short
/// enough. True if the rest have all required words.
bool Scan::intersect(std::span<const NameId>& candidates, Batch& out) {
  const Cover& cover = plan_.cover;
  if (cover.everything || cover.words.empty()) return plan_.required.empty();
  bool have_words = true;
  for (const WordKey word : plan_.required) {
    if (word == cover.words.back() || candidates.empty()) continue;
    const NameList* list = catalog_.names().words().find(word);
    effort_ += effort_of_term;
    if (list == nullptr) {
      candidates = {};
    } else if (list->rough_size() <= longest_walk * cover.size) {
      effort_ += candidates.size();
      candidates = std::span(out).first(list->copy_members(candidates, out.data()));
    } else {
      have_words = false;
    }
  }
  return have_words;
}

/// These loops have no branch on what they read, so the processor waits for many reads at once.
std::span<const NameId> Scan::promising(std::span<const NameId> candidates, bool have_words,
                                        Batch& out) const {
  const WordIndex& index = catalog_.names().words();
  const auto keep_if = [&](auto&& is_promising) {
    std::size_t count = 0;
    for (const NameId id : candidates) {
      out[count] = id;
      count += static_cast<std::size_t>(is_promising(id));
    }
    candidates = std::span(out).first(count);
  };
  if (!have_words) {
    for (const NameId id : candidates) prefetch(&index.filter(id));
    keep_if([&](NameId id) { return index.filter(id).may_have_all(required_); });
  }
  for (const NameId id : candidates) prefetch(&index.standing(id));
  // So few will all be needed.
  if (candidates.size() <= 8) {
    for (const NameId id : candidates) prefetch(&catalog_.names()[id], sizeof(Name));
  }
  keep_if([&](NameId id) { return index.standing(id).rank() > rank_to_beat_; });
  return candidates;
}

void Scan::consider(NameId id, bool is_known_match) {
  const Standing standing = catalog_.names().words().standing(id);
  if (standing.rank() <= rank_to_beat_) return;
  const bool may_repeat = any_file_may_repeat_ || standing.has_other_names();
  if (may_repeat && taken_.contains(catalog_.names()[id].file)) return;
  if (!is_known_match && !is_match(id)) return;
  if (may_repeat) taken_.insert(catalog_.names()[id].file);
  matches_.push_back({standing.rank(), id});
  if (matches_.size() > 2 * limit_) keep_best();
}

bool Scan::is_match(NameId id) {
  effort_ += effort_per_match_;
  if (!plan_.words_decide) {
    catalog_.read_record(id, candidate_);
    return query_.matches(candidate_);
  }
  const auto words = words_in_name(catalog_.names()[id].label.name());
  return std::ranges::all_of(
      plan_.required, [&](WordKey word) { return std::ranges::find(words, word) != words.end(); });
}

/// Keeps one more than the limit, which shows that there is a next page.
void Scan::keep_best() {
  if (matches_.size() <= limit_) return;
  const auto last = matches_.begin() + static_cast<std::ptrdiff_t>(limit_);
  std::ranges::nth_element(matches_, last, std::greater(), &Match::rank);
  rank_to_beat_ = last->rank;
  matches_.resize(limit_ + 1);
}

Page Scan::take_page() {
  const Names& names = catalog_.names();
  keep_best();
  Page page{.more = matches_.size() > limit_};
  if (page.more) matches_.pop_back();
  if (was_interrupted_) {
    taken_.clear();
    std::erase_if(matches_, [&](Match match) {
      const FileId file = names[match.name].file;
      return file == FileId::none || names[match.name].is_hidden || !is_match(match.name) ||
             !taken_.insert(file).second;
    });
  }
  prefetch_records<Match>(catalog_, matches_, &Match::name);
  std::ranges::sort(matches_, std::greater(), &Match::rank);

  page.names.reserve(matches_.size());
  for (const Match& match : matches_) {
    const FileId file = names[match.name].file;
    if (catalog_.is_disproved(file)) continue;
    // For the choice of the source that the result names.
    prefetch(catalog_[file].holdings.data());
    NameId shown = match.name;
    if (names.words().standing(shown).has_other_names()) {
      shown = names.best(catalog_[file], [&](NameId id) {
        return id == match.name || (!names[id].is_hidden && is_match(id));
      });
    }
    page.names.push_back(shown);
  }
  return page;
}

}  // namespace paddock::index_server
