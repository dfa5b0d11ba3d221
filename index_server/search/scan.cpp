#include "paddock/index_server/search/scan.hpp"

namespace paddock::index_server {
namespace {

// Effort is counted in name summaries read.
constexpr std::size_t effort_per_step = 60'000;
constexpr std::size_t effort_of_word_check = 30;
constexpr std::size_t effort_of_term = 20;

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
      taken_(skipped.begin(), skipped.end()),
      any_file_may_repeat_(!plan_.words_decide || !skipped.empty()) {
  for (const WordKey word : plan_.required) word_mask_ |= NameSummary::mask_of(word);
}

bool Scan::step() {
  const WordIndex& words = catalog_.names().words();
  // Names are read in batches, and their summaries in a loop of their own, so that the processor
  // can wait for many at once.
  constexpr std::size_t batch = 256;
  std::array<NameId, batch> ids;
  std::array<NameSummary, batch> summaries;
  for (effort_ = 0; effort_ < effort_per_step;) {
    const std::size_t count = read_candidates(ids);
    for (std::size_t i = 0; i < count; ++i) summaries[i] = words.summary(ids[i]);
    for (std::size_t i = 0; i < count; ++i) {
      if (summaries[i].may_have(word_mask_) && summaries[i].rank() > rank_to_beat_) {
        consider(ids[i], summaries[i]);
      }
    }
    const Cover& left = plan_.cover;
    if (!left.everything && left.words.empty() && left.names.empty()) return true;
    effort_ += batch;
  }
  was_interrupted_ = true;
  return false;
}

/// Takes them out of the cover.
std::size_t Scan::read_candidates(std::span<NameId> out) {
  const WordIndex& words = catalog_.names().words();
  Cover& cover = plan_.cover;
  std::size_t count = 0;
  if (cover.everything) {
    while (count < out.size() && cursor_ < words.id_limit()) out[count++] = NameId{cursor_++};
    cover.everything = count == out.size();
  } else if (!cover.words.empty()) {
    count = words.read(cover.words.back(), NameId{cursor_}, out);
    cursor_ = count == out.size() ? static_cast<std::uint32_t>(out.back()) + 1 : 0;
    if (count < out.size()) cover.words.pop_back();
  } else {
    for (; count < out.size() && !cover.names.empty(); cover.names.pop_back()) {
      out[count++] = cover.names.back();
    }
  }
  return count;
}

void Scan::consider(NameId id, NameSummary summary) {
  const bool may_repeat = any_file_may_repeat_ || summary.has_other_names();
  if (may_repeat && taken_.contains(catalog_.names()[id].file)) return;
  const bool is_only_word = plan_.words_decide && plan_.required.size() == 1;
  if (!is_only_word && !is_match(id)) return;
  if (may_repeat) taken_.insert(catalog_.names()[id].file);
  matches_.push_back({summary.rank(), id});
  if (matches_.size() > 2 * limit_) keep_best();
}

bool Scan::is_match(NameId id) {
  if (!plan_.words_decide) {
    effort_ += effort_of_term * (terms_in(query_.root()) + 4);
    return query_.matches(catalog_.record_of(id));
  }
  return std::ranges::all_of(plan_.required, [&](WordKey word) {
    effort_ += effort_of_word_check;
    return catalog_.names().words().has(word, id);
  });
}

/// Keeps one more than the limit, which shows that there is a next page.
void Scan::keep_best() {
  if (matches_.size() <= limit_) return;
  const auto last = matches_.begin() + static_cast<std::ptrdiff_t>(limit_);
  std::ranges::nth_element(matches_, last, std::greater(), &Match::rank);
  rank_to_beat_ = last->rank;
  matches_.resize(limit_ + 1);
}

void Scan::prefetch_matches() const {
  const Names& names = catalog_.names();
  for (const Match& match : matches_) __builtin_prefetch(&names[match.name]);
  for (const Match& match : matches_) {
    names[match.name].label.prefetch();
    __builtin_prefetch(&catalog_[names[match.name].file]);
  }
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
      return file == FileId::none || !is_match(match.name) || !taken_.insert(file).second;
    });
  }
  prefetch_matches();
  std::ranges::sort(matches_, std::greater(), &Match::rank);

  page.records.reserve(matches_.size());
  page.files.reserve(matches_.size());
  for (const Match& match : matches_) {
    const FileId file = names[match.name].file;
    if (catalog_.is_disproved(file)) continue;
    NameId shown = match.name;
    if (names.words().summary(shown).has_other_names()) {
      shown =
          names.best(catalog_[file], [&](NameId id) { return id == match.name || is_match(id); });
    }
    page.records.push_back(catalog_.record_of(shown));
    page.files.push_back(file);
  }
  return page;
}

}  // namespace paddock::index_server
