#include <gtest/gtest.h>

#include <latch>

#include "paddock/cache_peer/store/disk_queue.hpp"
#include "paddock/cache_peer/store/file_store.hpp"
#include "paddock/protocol/peer/blank_frames.hpp"
#include "paddock/protocol/peer/messages.hpp"
#include "protocol/samples.hpp"
#include "support/scratch_folder.hpp"

namespace paddock::cache_peer {
namespace {

class PageCacheReading : public testing::Test {
 protected:
  void SetUp() override {
    protocol::seeded_random(1)(content);
    file = protocol::hash_file(content).key;
    store.create(file);
    store.write(file, 0, content);
    ASSERT_TRUE(store.check_whole(file));
    cached.emplace(store.open_cached(file));
    if (!frames({0, chunk_size})) GTEST_SKIP() << "this file system lacks RWF_NOWAIT";
  }

  std::optional<protocol::Bytes> frames(protocol::ByteRange range) const {
    protocol::BlankFrames made = protocol::blank_frames(file.hash, range);
    return cached.value().read(range, made.blanks) ? std::optional(made.frames) : std::nullopt;
  }

  ScratchFolder folder;
  SystemDisk disk;
  FileStore store{disk, folder / "files"};
  protocol::Bytes content = protocol::Bytes(50'000);
  FileKey file;
  std::optional<PageCacheFile> cached;
};

TEST_F(PageCacheReading, FramesAnyRange) {
  for (const protocol::ByteRange range : std::vector<protocol::ByteRange>{
           {0, 1}, {10'239, 10'241}, {7, 45'000}, {0, 50'000}, {49'999, 50'000}}) {
    const auto data = protocol::ByteView(content).subspan(range.start, range.length());
    EXPECT_EQ(frames(range), encode(protocol::FileData{file.hash, range.start, data}));
  }
}

TEST_F(PageCacheReading, GivesNothingThatChangedAfterTheFileWasOpened) {
  store.write(file, 30'000, protocol::Bytes{static_cast<std::uint8_t>(~content[30'000])});
  EXPECT_TRUE(frames({0, 20'480}));
  EXPECT_FALSE(frames({5, 30'001}));
  std::filesystem::resize_file(store.path_of(file), 45'000);
  EXPECT_FALSE(frames({44'000, 44'001}));
  std::filesystem::resize_file(store.path_of(file) += ".sums", 2);
  EXPECT_FALSE(frames({0, 1}));
}

TEST(DiskQueues, LeaveThreadsForOtherFilesAndGoOnAfterAFailure) {
  runtime::EventLoop loop;
  std::latch stuck(1);
  int failures = 0;
  DiskQueue queue(loop, 3);
  for (int i = 0; i < 10; ++i) {
    const auto fail_late = [&]() -> runtime::Worker::Then {
      stuck.wait();
      throw std::runtime_error("bad sector");
    };
    queue.submit({{{1}}, 1}, fail_late, [&](const std::string&) {
      if (++failures == 10) loop.stop();
    });
  }
  queue.submit({{{2}}, 1}, [&] { return [&] { stuck.count_down(); }; }, {});
  loop.run();
  EXPECT_EQ(failures, 10);
}

}  // namespace
}  // namespace paddock::cache_peer
