#include <gmock/gmock.h>

#include "paddock/runtime/storage/data_folder.hpp"
#include "paddock/runtime/storage/database.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "support/error_text.hpp"
#include "support/scratch_folder.hpp"

namespace paddock::runtime {
namespace {

using testing::HasSubstr;

constexpr std::array<std::string_view, 3> note_migrations{
    "CREATE TABLE notes (text TEXT)", "ALTER TABLE notes ADD stars INTEGER DEFAULT 3",
    "DELETE FROM notes; this is not SQL"};

Schema notes_up_to(std::size_t version) { return {7, std::span(note_migrations).first(version)}; }

std::string all_notes(const std::filesystem::path& path) {
  Database database = Database::open_for_reading(path, notes_up_to(2));
  std::string notes;
  for (auto rows = database.prepare("SELECT text || stars FROM notes"); rows.next_row();) {
    notes += rows.text(0);
  }
  return notes;
}

TEST(Databases, MigrateWholeOrNotAtAll) {
  const ScratchFolder folder;
  const auto path = folder / "notes.db";
  Database(path, notes_up_to(1)).prepare("INSERT INTO notes VALUES (?)").run("'); DROP --");
  EXPECT_THAT(error_text([&] { Database(path, notes_up_to(3)); }), HasSubstr("syntax error"));
  EXPECT_EQ(all_notes(path), "'); DROP --3");
}

TEST(Databases, OfANewerFormatOrAnotherKindAreRefusedUntouched) {
  const ScratchFolder folder;
  const auto path = folder / "notes.db";
  Database(path, notes_up_to(2)).execute("INSERT INTO notes VALUES ('a', 1)");
  EXPECT_THAT(error_text([&] { Database(path, notes_up_to(1)); }),
              HasSubstr("notes.db: format version 2 is newer"));
  EXPECT_THAT(error_text([&] { Database(path, {8, note_migrations}); }), HasSubstr("other data"));
  EXPECT_EQ(all_notes(path), "a1");
}

TEST(Databases, ThatAreDamagedCanBeSetAside) {
  const ScratchFolder folder;
  const auto path = folder.write("notes.db", std::string(5000, 'x'));
  try {
    const Database damaged(path, notes_up_to(1));
    FAIL();
  } catch (const DatabaseError& error) {
    EXPECT_TRUE(error.is_damage());
  }
  EXPECT_EQ(read_text_file(set_aside_database(path)), std::string(5000, 'x'));
  EXPECT_EQ(Database(path, notes_up_to(1)).version(), 1U);
}

TEST(DataFolders, HaveOneUserAtATime) {
  const ScratchFolder folder;
  {
    const DataFolder first(folder / "a/b");
    EXPECT_THAT(error_text([&] { DataFolder(folder / "a/b"); }), HasSubstr("already in use"));
  }
  EXPECT_NO_THROW(DataFolder(folder / "a/b"));
  EXPECT_THAT(error_text([&] { DataFolder(folder.write("file", "") / "b"); }),
              HasSubstr("data_dir"));
}

}  // namespace
}  // namespace paddock::runtime
