#include "files.hpp"

#include <fmt/core.h>

#include <fstream>

#include "paddock/cache_peer/store/cache_database.hpp"
#include "paddock/cache_peer/store/file_store.hpp"

// These replace the C library's. The store waits for the disk three times a file, which would take
// minutes for a large one that is thrown away afterwards.
extern "C" int fsync(int /*fd*/) { return 0; }
extern "C" int fdatasync(int /*fd*/) { return 0; }

namespace paddock::bench {

void fill_store(const std::filesystem::path& folder, std::uint64_t count, std::uint64_t size,
                bool compressible) {
  const cache_peer::SystemDisk disk;
  const cache_peer::FileStore store(disk, folder / "files");
  cache_peer::CacheDatabase records(folder / "cache.db");
  const std::uint64_t first = records.files("").size();
  for (std::uint64_t number = first; number < first + count; ++number) {
    const MadeFile made{.number = number, .compressible = compressible};
    protocol::Writer words;
    for (std::uint64_t position = 0; position * 8 < size; ++position)
      words.u64(made.word(position));
    protocol::Bytes content = words.take();
    content.resize(size);

    const protocol::FileKey key = protocol::hash_file(content).key;
    store.create(key);
    store.write(key, 0, content);
    protocol::Hashset hashset = store.check_whole(key).value();
    const protocol::AichHash root = protocol::aich_root(size, store.aich_leaves(key));
    records.complete(
        {key, fmt::format("sample {}.bin", number), std::move(hashset), root, true, compressible},
        0);
    fmt::print("{} {} {} {:d}\n", key.hash.hex(), size, number, compressible);
  }
}

std::vector<MadeFile> read_list(const std::filesystem::path& list) {
  std::vector<MadeFile> files;
  std::ifstream lines(list);
  std::string hash;
  for (MadeFile file; lines >> hash >> file.key.size >> file.number >> file.compressible;) {
    file.key.hash = protocol::FileHash::parse(hash).value();
    files.push_back(file);
  }
  if (files.empty()) throw std::runtime_error("no files in " + list.string());
  return files;
}

}  // namespace paddock::bench
