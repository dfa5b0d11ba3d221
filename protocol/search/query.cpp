#include "paddock/protocol/search/query.hpp"

#include <strings.h>

#include "paddock/protocol/core/overloaded.hpp"
#include "paddock/protocol/search/file_type.hpp"

namespace paddock::protocol {
namespace {

using Term = Query::Term;

std::optional<std::uint64_t> number_field(const FileRecord& record, std::uint8_t field) {
  switch (field) {
    case file_tag::size: return record.file.size;
    case file_tag::type: return static_cast<std::uint64_t>(file_type_of(record));
    case file_tag::sources: return record.sources;
    case file_tag::complete_sources: return record.complete_sources;
    case file_tag::length: return record.media.length_seconds;
    case file_tag::bitrate: return record.media.bitrate_kbit;
    default: return std::nullopt;
  }
}

std::optional<std::string_view> text_field(const FileRecord& record, std::uint8_t field) {
  switch (field) {
    case file_tag::name: return record.name;
    case file_tag::extension: return extension_of(record.name);
    case file_tag::artist: return record.media.artist;
    case file_tag::album: return record.media.album;
    case file_tag::title: return record.media.title;
    case file_tag::codec: return record.media.codec;
    default: return std::nullopt;
  }
}

Term join_terms(Combination::Operator op, Term first, Term second) {
  if (std::holds_alternative<Query::Nothing>(second.node)) return first;
  if (std::holds_alternative<Query::Nothing>(first.node)) {
    if (op == Combination::Operator::first_but_not_second) return first;
    return second;
  }
  Query::Branch branch{.op = op};
  branch.operands.reserve(2);
  branch.operands.push_back(std::move(first));
  branch.operands.push_back(std::move(second));
  return {std::move(branch)};
}

/// The hashes in "KIND::HASH::HASH...". Anything else between the colons is passed over.
std::vector<FileHash> hashes_after(std::string_view kind, std::string_view keyword) {
  std::vector<FileHash> hashes;
  if (keyword.size() <= kind.size() || keyword[kind.size()] != ':' ||
      strncasecmp(keyword.data(), kind.data(), kind.size()) != 0) {
    return hashes;
  }
  for (std::size_t start = kind.size(); start < keyword.size();) {
    const std::size_t end = std::min(keyword.find(':', start), keyword.size());
    if (const auto hash = FileHash::parse(keyword.substr(start, end - start))) {
      hashes.push_back(*hash);
    }
    start = end + 1;
  }
  return hashes;
}

Term words_term(std::string_view text) {
  Words words = Words::of_query(text);
  return words.empty() ? Term{} : Term{std::move(words)};
}

Term keywords_term(std::string_view text) {
  if (text.find(':') == std::string_view::npos) return words_term(text);
  Term special;
  std::string ordinary;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find(' ', start), text.size());
    const std::string_view keyword = text.substr(start, end - start);
    if (const auto exact = hashes_after("ed2k", keyword); !exact.empty()) {
      special = join_terms(Combination::Operator::both, std::move(special),
                           {Query::HasHash{exact.front()}});
    } else if (auto related = hashes_after("related", keyword); !related.empty()) {
      special = join_terms(Combination::Operator::both, std::move(special),
                           {Query::RelatedTo{std::move(related)}});
    } else {
      ordinary.append(keyword) += ' ';
    }
    start = end + 1;
  }
  return join_terms(Combination::Operator::both, std::move(special), words_term(ordinary));
}

Term text_filter_term(const TextFilter& filter) {
  if (filter.field == file_tag::type) {
    const FileType type = file_type_named(filter.value);
    return type == FileType::unknown ? Term{} : Term{type};
  }
  Words words = Words::of_query(filter.value);
  if (words.empty() || !text_field({}, filter.field)) return {};
  return {Query::FieldHas{filter.field, std::move(words)}};
}

Term term_of(const SearchExpression& expression) {
  return std::visit(Overloaded{
                        [](const Keywords& keywords) { return keywords_term(keywords.text); },
                        [](const TextFilter& filter) { return text_filter_term(filter); },
                        [](const NumberFilter& filter) {
                          return number_field({}, filter.field) ? Term{filter} : Term{};
                        },
                        [](const Combination& combination) {
                          return join_terms(combination.op, term_of(combination.operands.at(0)),
                                            term_of(combination.operands.at(1)));
                        },
                    },
                    expression.node);
}

class RecordMatcher {
 public:
  explicit RecordMatcher(const FileRecord& record) : record_(record) {}

  bool matches(const Term& term) { return std::visit(*this, term.node); }

  bool operator()(Query::Nothing) const { return false; }
  bool operator()(const Words& words) {
    if (!name_) name_ = Words::of_name(record_.name);
    return name_->contains_all(words);
  }
  bool operator()(const Query::HasHash& term) const { return term.hash == record_.file.hash; }
  bool operator()(const Query::RelatedTo& term) const {
    return std::ranges::find(term.hashes, record_.file.hash) == term.hashes.end();
  }
  bool operator()(FileType type) const { return file_type_of(record_) == type; }
  bool operator()(const Query::FieldHas& term) const {
    return Words::of_name(text_field(record_, term.field).value_or("")).contains_all(term.words);
  }
  bool operator()(const NumberFilter& filter) const {
    return filter.accepts(number_field(record_, filter.field).value_or(0));
  }
  bool operator()(const Query::Branch& branch) {
    const bool first = matches(branch.operands[0]);
    switch (branch.op) {
      case Combination::Operator::both: return first && matches(branch.operands[1]);
      case Combination::Operator::either: return first || matches(branch.operands[1]);
      case Combination::Operator::first_but_not_second:
        return first && !matches(branch.operands[1]);
    }
    return false;
  }

 private:
  const FileRecord& record_;
  std::optional<Words> name_;
};

}  // namespace

Query::Query(const SearchExpression& expression) : root_(term_of(expression)) {}

bool Query::matches(const FileRecord& record) const { return RecordMatcher(record).matches(root_); }

}  // namespace paddock::protocol
