#include "paddock/index_server/state/catalog/catalog.hpp"

#include <gmock/gmock.h>

#include <map>
#include <numeric>
#include <random>
#include <set>

#include "paddock/index_server/requests/search/scan.hpp"

namespace paddock::index_server {
namespace {

using protocol::Keywords;
using protocol::SearchExpression;
using testing::ElementsAre;
using testing::IsEmpty;

FileKey numbered_file(std::uint32_t number, std::uint64_t size = 1000) {
  FileKey file{.size = size};
  std::memcpy(file.hash.bytes.data(), &number, sizeof number);
  return file;
}

Sharer sharer(std::uint32_t slot, Tier tier = Tier::reachable) { return {tier, ClientSlot{slot}}; }

Page search_all(const Catalog& catalog, const SearchExpression& expression, std::size_t limit) {
  Scan scan(catalog, expression, limit);
  while (!scan.step()) {
  }
  return scan.take_page();
}

std::vector<std::string> names_found(const Catalog& catalog, const std::string& words) {
  std::vector<std::string> names;
  for (const FileRecord& record :
       search_all(catalog, {Keywords{words}}, 200).copy_records(catalog)) {
    names.push_back(record.name);
  }
  return names;
}

TEST(NameList, AgreesWithASet) {
  std::mt19937 random(1);
  NameList list;
  std::set<NameId> model;
  for (const unsigned inserts_in_ten : {9U, 5U, 0U}) {
    for (int i = 0; i < 20'000; ++i) {
      const NameId id{static_cast<std::uint32_t>(random() % 4000)};
      if (random() % 10 < inserts_in_ten) {
        list.insert(id);
        model.insert(id);
      } else {
        list.erase(id);
        model.erase(id);
      }
    }
    std::vector<NameId> read;
    for (auto run = list.run_from(NameId{100}); !run.empty();
         run = list.run_from(NameId{static_cast<std::uint32_t>(run.back()) + 1})) {
      read.insert(read.end(), run.begin(), run.end());
    }
    EXPECT_EQ(read, std::vector(model.lower_bound(NameId{100}), model.end()));
    EXPECT_GE(list.rough_size(), model.size());

    std::vector<NameId> some;
    for (std::uint32_t id = 0; id < 4100; id += 1 + static_cast<std::uint32_t>(random() % 40)) {
      some.push_back(NameId{id});
    }
    std::vector<NameId> common;
    std::ranges::set_intersection(some, model, std::back_inserter(common));
    some.resize(list.copy_members(some, some.data()));
    EXPECT_EQ(some, common);
  }
}

TEST(Catalog, FindsTheNamesWithAllWordsWhateverTheLengthsOfTheirLists) {
  Catalog catalog;
  constexpr std::array<std::uint32_t, 5> steps{1, 2, 3, 70, 450};
  for (std::uint32_t number = 1; number <= 4000; ++number) {
    std::string name;
    for (const std::uint32_t step : steps) {
      if (number % step == 0) name += "by" + std::to_string(step) + ' ';
    }
    catalog.offer(sharer(0), {numbered_file(number), name});
  }
  for (const std::uint32_t first : steps) {
    for (const std::uint32_t second : steps) {
      const Keywords words{"by3 by" + std::to_string(first) + " by" + std::to_string(second)};
      EXPECT_EQ(search_all(catalog, {words}, 4000).size(),
                4000 / std::lcm(3U, std::lcm(first, second)))
          << words.text;
    }
  }
}

TEST(Catalog, AFalseSizeMakesAnotherFile) {
  Catalog catalog;
  const FileKey truth = numbered_file(1);
  const FileKey lie = numbered_file(1, protocol::largest_file);
  catalog.offer(sharer(0), {.file = lie, .name = "film"});
  EXPECT_EQ(catalog.offer(sharer(0), {.file = truth, .name = "film"}),
            Catalog::Outcome::second_size);
  for (const std::uint32_t slot : {1U, 2U}) catalog.offer(sharer(slot), {truth, "film"});

  EXPECT_EQ(catalog[catalog.find(lie)].key(), lie);
  EXPECT_EQ(catalog[catalog.find(truth)].holdings.size(), 2);
  EXPECT_EQ(catalog.find({truth.hash, 0}), catalog.find(truth));
  EXPECT_TRUE(catalog.withdraw(sharer(0), lie));
  EXPECT_EQ(catalog.find(lie), FileId::none);
  EXPECT_EQ(catalog[catalog.find(truth)].key(), truth);
}

TEST(Catalog, TheCachesSizeBeatsAnyMajority) {
  Catalog catalog;
  for (const std::uint32_t slot : {0U, 1U})
    catalog.offer(sharer(slot), {numbered_file(1, 5), "a b"});
  catalog.offer(sharer(2, Tier::cache), {numbered_file(1), "a c"});
  EXPECT_EQ(catalog.find(numbered_file(1, 0)), catalog.find(numbered_file(1)));
  EXPECT_THAT(names_found(catalog, "a"), ElementsAre("a c"));
}

TEST(Catalog, TheMostUsedNameWinsAndEveryNameIsFound) {
  Catalog catalog;
  const FileKey file = numbered_file(1);
  catalog.offer(sharer(0), {file, "fake film"});
  for (const std::uint32_t slot : {1U, 2U}) catalog.offer(sharer(slot), {file, "true film"});
  EXPECT_THAT(names_found(catalog, "film"), ElementsAre("true film"));
  EXPECT_THAT(names_found(catalog, "fake"), ElementsAre("fake film"));

  catalog.offer(sharer(0), {file, "renamed"});
  EXPECT_THAT(names_found(catalog, "fake"), IsEmpty());
  for (const std::uint32_t slot : {1U, 2U}) catalog.withdraw_some(sharer(slot), 10);
  EXPECT_THAT(names_found(catalog, "ed2k::" + file.hash.hex()), ElementsAre("renamed"));
}

TEST(Catalog, OneFileUnderManyNamesTakesOnePlaceInResults) {
  Catalog catalog;
  for (std::uint32_t slot = 0; slot < 600; ++slot) {
    catalog.offer(sharer(slot), {numbered_file(1), "song " + std::to_string(slot)});
  }
  catalog.offer(sharer(0), {numbered_file(2), "song too"});
  EXPECT_THAT(names_found(catalog, "song"), ElementsAre("song 0", "song too"));
  for (std::uint32_t slot = 0; slot < 600; ++slot) catalog.withdraw_some(sharer(slot), 10);
  EXPECT_EQ(catalog.file_count(), 0);
}

/// Random offers and departures, mirrored in plain maps.
class ChurnedCatalog : public testing::Test {
 protected:
  std::uint32_t below(std::uint32_t limit) { return static_cast<std::uint32_t>(random() % limit); }
  std::string word() { return "w" + std::to_string(below(1 + below(12))); }

  void churn() {
    const std::uint32_t slot = below(20);
    if (below(100) == 0) {
      catalog.withdraw_some(sharer(slot), SIZE_MAX);
      for (auto& [file, names] : model) names.erase(slot);
      return;
    }
    const std::uint32_t number = below(1 + below(300));
    const FileRecord record{numbered_file(number, number + 1), word() + ' ' + word() + ".avi"};
    catalog.offer(sharer(slot), record);
    model[record.file][slot] = record.name;
  }

  SearchExpression expression(int depth) {
    using protocol::NumberFilter;
    if (depth > 0 && below(2) == 0) {
      const auto op = static_cast<protocol::Combination::Operator>(below(3));
      SearchExpression first = expression(depth - 1);
      return combine(op, std::move(first), expression(depth - 1));
    }
    switch (below(6)) {
      case 0: return {NumberFilter{protocol::file_tag::size, NumberFilter::Comparison::less, 99}};
      case 1: return {protocol::TextFilter{protocol::file_tag::extension, "avi"}};
      case 2: return {Keywords{"ed2k::" + numbered_file(below(9)).hash.hex()}};
      case 3: return {Keywords{word() + ' ' + word()}};
      default: return {Keywords{word()}};
    }
  }

  /// The source counts of all files that match, highest first.
  std::vector<std::size_t> expected_counts(const protocol::Query& query) const {
    std::vector<std::size_t> counts;
    for (const auto& entry : model) {
      const auto fits = [&](const auto& name) { return query.matches({entry.first, name.second}); };
      if (std::ranges::any_of(entry.second, fits)) counts.push_back(entry.second.size());
    }
    std::ranges::sort(counts, std::greater());
    return counts;
  }

  std::mt19937 random{2};
  Catalog catalog;
  absl::flat_hash_map<FileKey, std::map<std::uint32_t, std::string>> model;
};

TEST_F(ChurnedCatalog, SearchesAgreeWithTryingEveryName) {
  constexpr std::size_t limit = 15;
  for (int round = 0; round < 300; ++round) {
    for (int i = 0; i < 20; ++i) churn();
    const SearchExpression wanted = expression(3);
    const protocol::Query query(wanted);
    std::vector<std::size_t> expected = expected_counts(query);
    const Page page = search_all(catalog, wanted, limit);
    ASSERT_EQ(page.more, expected.size() > limit) << round;
    expected.resize(std::min(expected.size(), limit));

    std::vector<std::size_t> counts;
    absl::flat_hash_set<FileKey> files;
    for (const FileRecord& record : page.copy_records(catalog)) {
      EXPECT_TRUE(query.matches(record));
      EXPECT_TRUE(files.insert(record.file).second);
      counts.push_back(record.sources);
    }
    ASSERT_EQ(counts, expected) << round;
  }
}

TEST(Scan, ListsNothingWrongWhenTheCatalogChangesBetweenSteps) {
  Catalog catalog;
  for (std::uint32_t i = 0; i < 3000; ++i) catalog.offer(sharer(0), {numbered_file(i), "old song"});
  const protocol::TextFilter old{protocol::file_tag::name, "old"};
  Scan scan(catalog, {old}, 5000);
  ASSERT_FALSE(scan.step());
  catalog.withdraw_some(sharer(0), SIZE_MAX);
  for (std::uint32_t i = 0; i < 100; ++i) catalog.offer(sharer(0), {numbered_file(i), "new song"});
  while (!scan.step()) {
  }
  EXPECT_EQ(scan.take_page().size(), 0);
}

}  // namespace
}  // namespace paddock::index_server
