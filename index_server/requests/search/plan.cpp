#include "paddock/index_server/requests/search/plan.hpp"

#include "paddock/index_server/requests/search/related.hpp"

namespace paddock::index_server {
namespace {

using protocol::Query;
using Operator = protocol::Combination::Operator;

/// Finds the smallest cover of each term, and notes on the way what every match must have.
class Planner {
 public:
  Planner(const Catalog& catalog, Plan& plan) : catalog_(catalog), plan_(plan) {}

  /// `is_required`: the query cannot match unless this term does.
  Cover cover(const Query::Term& term, bool is_required) {
    return std::visit([&](const auto& node) { return cover_of(node, is_required); }, term.node);
  }

 private:
  Cover cover_of(const protocol::Words& words, bool is_required) {
    Cover rarest{.size = SIZE_MAX};
    words.for_each([&](std::string_view word) {
      const WordKey key = key_of_word(word);
      if (is_required) plan_.required.push_back(key);
      const NameList* list = catalog_.names().words().find(key);
      const std::size_t size = list == nullptr ? 0 : list->rough_size();
      if (size < rarest.size) rarest = {.words = {key}, .size = size};
    });
    return rarest;
  }

  Cover cover_of(const Query::Branch& branch, bool is_required) {
    if (branch.op != Operator::both) plan_.words_decide = false;
    Cover first = cover(branch.operands[0], is_required && branch.op != Operator::either);
    if (branch.op == Operator::first_but_not_second) return first;
    Cover second = cover(branch.operands[1], is_required && branch.op == Operator::both);
    if (branch.op == Operator::both) {
      return std::move(first.size <= second.size ? first : second);
    }
    if (first.everything || second.everything) return everything();
    first.words.insert(first.words.end(), second.words.begin(), second.words.end());
    first.names.insert(first.names.end(), second.names.begin(), second.names.end());
    first.size += second.size;
    return first;
  }

  Cover cover_of(const Query::HasHash& term, bool is_required) {
    plan_.is_by_hash = plan_.is_by_hash || is_required;
    std::vector<FileId> files;
    catalog_.for_each_size(term.hash, [&](FileId id) { files.push_back(id); });
    return listed(files);
  }

  Cover cover_of(const Query::RelatedTo& term, bool) {
    // Finding related files is costly, so a query gets to do it once.
    if (std::exchange(plan_.is_related, true)) return {};
    // The query itself takes any file for related, so no other cover may be preferred to this one.
    return listed(related_files(catalog_, term.hashes));
  }

  Cover cover_of(const Query::FieldHas& term, bool is_required) {
    const bool is_in_name =
        term.field == protocol::file_tag::extension || term.field == protocol::file_tag::name;
    plan_.words_decide = false;
    return is_in_name ? cover_of(term.words, is_required) : everything();
  }

  Cover cover_of(protocol::FileType, bool) { return everything(); }
  Cover cover_of(const protocol::NumberFilter&, bool) { return everything(); }
  static Cover cover_of(Query::Nothing, bool) { return {}; }

  Cover everything() {
    plan_.words_decide = false;
    return {.everything = true, .size = SIZE_MAX};
  }

  /// Its size stays 0, so that it wins over any other cover.
  Cover listed(const std::vector<FileId>& files) {
    plan_.words_decide = false;
    Cover names;
    for (const FileId file : files) {
      for (NameId id = catalog_[file].first_name; id != NameId::none;
           id = catalog_.names()[id].next) {
        names.names.push_back(id);
      }
    }
    return names;
  }

  const Catalog& catalog_;
  Plan& plan_;
};

void prefetch_words(const Query::Term& term, const WordIndex& index) {
  if (const auto* branch = std::get_if<Query::Branch>(&term.node)) {
    for (const Query::Term& operand : branch->operands) prefetch_words(operand, index);
  } else if (const auto* words = std::get_if<protocol::Words>(&term.node)) {
    words->for_each([&](std::string_view word) { index.prefetch(key_of_word(word)); });
  }
}

}  // namespace

Plan plan_search(const Query& query, const Catalog& catalog) {
  prefetch_words(query.root(), catalog.names().words());
  Plan plan;
  plan.cover = Planner(catalog, plan).cover(query.root(), true);
  return plan;
}

}  // namespace paddock::index_server
