#include <gmock/gmock.h>

#include "paddock/cache_peer/store/cache_database.hpp"
#include "paddock/cache_peer/store/file_store.hpp"
#include "paddock/cache_peer/store/identity.hpp"
#include "paddock/runtime/storage/file.hpp"
#include "protocol/samples.hpp"
#include "support/scratch_folder.hpp"

namespace paddock::cache_peer {
namespace {

using protocol::Bytes;
using protocol::ByteView;
using protocol::part_size;
using protocol::PartIndex;
using testing::ElementsAre;

class Storing : public testing::Test {
 protected:
  FileKey put(const Bytes& content) const {
    const protocol::HashedFile file = protocol::hash_file(content);
    store.create(file.key);
    store.write(file.key, 0, content);
    EXPECT_EQ(store.check_whole(file.key), file.hashset);
    return file.key;
  }

  ScratchFolder folder;
  SystemDisk disk;
  FileStore store{disk, folder / "files"};
};

TEST_F(Storing, ReadsAnyRangeAcrossChunksAndParts) {
  const Bytes content = protocol::pattern(part_size + 15'000);
  const FileKey file = put(content);
  for (const protocol::ByteRange range : std::vector<protocol::ByteRange>{
           {0, 1}, {10'239, 10'241}, {part_size - 5, part_size + 5}, {file.size - 1, file.size}}) {
    EXPECT_EQ(store.read(file, range),
              protocol::copy_of(ByteView(content).subspan(range.start, range.length())));
  }
}

TEST_F(Storing, GivesTheAichRootThatRhashGives) {
  // G2TH6EG22NJPRLF333AQ33DFRW2EJQDF in base32.
  EXPECT_EQ(store.summarise(put(protocol::pattern(part_size + 1))).aich_root.hex(),
            "36A67F10DAD352F8ACBBDEC10DEC658DB444C065");
}

TEST_F(Storing, FindsOutWhatIsWorthPacking) {
  Bytes noise(300'000);
  protocol::seeded_random(1)(noise);
  EXPECT_FALSE(store.summarise(put(noise)).compressible);
  EXPECT_TRUE(store.summarise(put(protocol::pattern(300'000))).compressible);
}

TEST_F(Storing, NeverReturnsAlteredShortOrMissingData) {
  const FileKey file = put(protocol::pattern(50'000));
  store.write(file, 30'000, Bytes{0xFF});
  EXPECT_NO_THROW(store.read(file, {0, 20'480}));
  EXPECT_THROW(store.read(file, {29'000, 30'001}), DamagedFile);
  EXPECT_FALSE(store.check_whole(file));
  std::filesystem::resize_file(store.path_of(file), 45'000);
  EXPECT_THROW(store.read(file, {44'000, 44'001}), DamagedFile);
  store.remove(file);
  EXPECT_THROW(store.read(file, {0, 1}), DamagedFile);
}

TEST_F(Storing, SweepsAwayShortFilesButNothingThatIsNotOurs) {
  const FileKey sound = put(protocol::pattern(10));
  const FileKey cut = put(protocol::pattern(20));
  std::filesystem::resize_file(store.path_of(cut), 5);
  const auto note = folder.write("files/note-1.txt", "mine");
  EXPECT_THAT(store.sweep(), ElementsAre(sound));
  EXPECT_FALSE(exists(store.path_of(cut)));
  EXPECT_FALSE(exists(store.path_of(cut) += ".sums"));
  EXPECT_TRUE(exists(note));
}

TEST_F(Storing, RecordsOutlastTheProcess) {
  const protocol::HashedFile large = protocol::hash_file(protocol::pattern(part_size + 1));
  const protocol::SharedFile whole{{{{9}}, 5}, "'; --", {}, protocol::AichHash{{1}}, true, true};
  {
    CacheDatabase records(folder / "cache.db");
    records.add(large.key, "unfinished");
    records.set_hashset(large.key, large.hashset);
    records.add_verified_part(large.key, PartIndex{1});
    records.complete(whole, 0.25);
    records.save_ranks("imu", std::array{SavedRank{whole.key, 2.5}});
  }
  CacheDatabase records(folder / "cache.db");
  const auto files = records.files("imu");
  ASSERT_EQ(files.size(), 2U);
  EXPECT_FALSE(files[0].file.complete);
  EXPECT_EQ(files[0].file.hashset, large.hashset);
  EXPECT_THAT(files[0].verified, ElementsAre(PartIndex{1}));
  EXPECT_EQ(files[1].file.name, whole.name);
  EXPECT_EQ(files[1].file.aich_root, whole.aich_root);
  EXPECT_EQ(files[1].rank, 2.5);
  EXPECT_EQ(files[1].outside_share, 0.25);
  EXPECT_EQ(records.files("lru")[1].rank, 0);

  // A new fetch of the same file must not inherit parts.
  records.add(large.key, "again");
  EXPECT_THAT(records.files("imu").back().verified, testing::IsEmpty());
}

TEST_F(Storing, TheIdentityStays) {
  const protocol::UserHash first = load_identity(folder / "user-hash");
  EXPECT_EQ(load_identity(folder / "user-hash"), first);
  EXPECT_THAT(error_text([&] { load_identity(folder.write("user-hash", "junk")); }),
              testing::HasSubstr("is damaged"));
}

TEST(CacheDatabases, OpenTheFirstFormatWhole) {
  const ScratchFolder folder;
  // The first file is "a", whole; the second has two parts, of which the second is verified.
  const std::array<std::string_view, 1> first_format{R"sql(
CREATE TABLE files (hash BLOB NOT NULL, size INTEGER NOT NULL, name TEXT NOT NULL,
  hashset BLOB NOT NULL DEFAULT x'', aich_root BLOB, compressible INTEGER NOT NULL DEFAULT 0,
  outside_share REAL NOT NULL DEFAULT 0, rank REAL NOT NULL DEFAULT 0,
  ranked_by TEXT NOT NULL DEFAULT '', PRIMARY KEY (hash, size));
CREATE TABLE verified_parts (hash BLOB NOT NULL, size INTEGER NOT NULL, part INTEGER NOT NULL,
  PRIMARY KEY (hash, size, part), FOREIGN KEY (hash, size) REFERENCES files ON DELETE CASCADE
) WITHOUT ROWID;
CREATE TABLE pins (hash BLOB NOT NULL, size INTEGER NOT NULL, name TEXT NOT NULL,
  sources BLOB NOT NULL, PRIMARY KEY (hash, size));
CREATE TABLE slot_requests (user_hash BLOB PRIMARY KEY, points INTEGER NOT NULL,
  time_ms INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO files VALUES (x'BDE52CB31DE33E46245E05FBDBD6FB24', 1, 'a', x'', zeroblob(20), 1, 0.5, 7, 'imu');
INSERT INTO files (hash, size, name) VALUES (zeroblob(16), 10000000, 'half');
INSERT INTO verified_parts VALUES (zeroblob(16), 10000000, 1);
INSERT INTO pins VALUES (zeroblob(16), 10000000, 'half', x'');
INSERT INTO slot_requests VALUES (zeroblob(16), 3, 1000);
)sql"};
  { const runtime::Database old(folder / "cache.db", {0x50646B43, first_format}); }

  CacheDatabase records(folder / "cache.db");
  const std::vector<StoredFile> files = records.files("imu");
  ASSERT_EQ(files.size(), 2U);
  EXPECT_TRUE(files[0].file.complete && files[0].file.compressible);
  EXPECT_EQ(std::pair(files[0].rank, files[0].outside_share), std::pair(7.0, 0.5));
  EXPECT_THAT(files[1].verified, ElementsAre(PartIndex{1}));
  EXPECT_FALSE(files[0].is_provisional || files[1].is_provisional);
  EXPECT_EQ(records.pins().at(0).name, "half");
  EXPECT_EQ(records.asks().at(0).points, 3);
  EXPECT_TRUE(records.places().empty());
}

}  // namespace
}  // namespace paddock::cache_peer
