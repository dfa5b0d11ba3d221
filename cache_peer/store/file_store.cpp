#include "paddock/cache_peer/store/file_store.hpp"

#include <fmt/core.h>
#include <isa-l/crc.h>

#include "paddock/protocol/core/decimal.hpp"
#include "paddock/protocol/wire/reader.hpp"
#include "paddock/protocol/wire/writer.hpp"
#include "paddock/protocol/wire/zlib.hpp"
#include "paddock/runtime/storage/data_folder.hpp"

// A file's companion, NAME.sums, holds a 32-bit CRC for each chunk and then the AICH leaf of each
// block. Its layout belongs to the format version of the records database.

namespace paddock::cache_peer {
namespace {

namespace fs = std::filesystem;
using protocol::ByteRange;
using protocol::Bytes;
using protocol::ByteView;

constexpr std::uint64_t crc_size = 4;
constexpr std::string_view sums_suffix = ".sums";

std::uint64_t chunks_in(std::uint64_t bytes) { return (bytes + chunk_size - 1) / chunk_size; }

std::uint64_t leaves_in(std::uint64_t bytes) {
  const std::uint64_t in_last_part = bytes % protocol::part_size;
  return bytes / protocol::part_size * protocol::blocks_per_part +
         (in_last_part + protocol::block_size - 1) / protocol::block_size;
}

/// Where the leaf of the block that starts at `offset` lies in the companion.
std::uint64_t leaf_position(const FileKey& file, std::uint64_t offset) {
  return chunks_in(file.size) * crc_size + leaves_in(offset) * sizeof(protocol::AichHash);
}

Bytes crcs_of(ByteView data) {
  protocol::Writer out;
  for (std::size_t at = 0; at < data.size(); at += chunk_size) {
    out.u32(crc32_gzip_refl(0, &data[at], std::min(chunk_size, data.size() - at)));
  }
  return out.take();
}

Bytes read_stored(const Disk& disk, const fs::path& path, std::uint64_t offset,
                  std::uint64_t length) {
  try {
    return disk.read(path, offset, length);
  } catch (const std::system_error& error) {
    if (error.code() == std::errc::no_such_file_or_directory ||
        error.code() == std::errc::io_error) {
      throw DamagedFile(error.what());
    }
    throw;
  }
}

std::optional<FileKey> key_in_name(std::string_view name) {
  const std::size_t dash = name.find('-');
  if (dash == std::string_view::npos) return std::nullopt;
  const auto hash = protocol::FileHash::parse(name.substr(0, dash));
  const auto size = protocol::parse_decimal<std::uint64_t>(name.substr(dash + 1));
  if (!hash || !size || !FileKey{*hash, *size}.has_valid_size()) return std::nullopt;
  return FileKey{*hash, *size};
}

}  // namespace

FileStore::FileStore(const Disk& disk, fs::path folder) : disk_(disk), folder_(std::move(folder)) {
  runtime::make_data_folder(folder_);
}

void FileStore::create(const FileKey& file) const {
  fs::create_directories(path_of(file).parent_path());
  disk_.allocate(path_of(file), file.size);
  disk_.allocate(sums_path_of(file), leaf_position(file, file.size));
}

void FileStore::move_in(const FileKey& file, const fs::path& path) const {
  try {
    fs::create_directories(path_of(file).parent_path());
    fs::rename(path, path_of(file));
  } catch (const fs::filesystem_error&) {
    fs::remove(path);
    throw;
  }
}

void FileStore::write(const FileKey& file, std::uint64_t offset, ByteView data) const {
  disk_.write(path_of(file), offset, data);
}

protocol::PartHash FileStore::seal_part(const FileKey& file, protocol::PartIndex part) const {
  const ByteRange range = file.range_of(part);
  const fs::path content = path_of(file);
  const Bytes data = disk_.read(content, range.start, range.length());

  protocol::Writer leaves;
  for (const protocol::AichHash& leaf : protocol::aich_leaves(data)) leaves.digest(leaf);
  const fs::path sums = sums_path_of(file);
  disk_.write(sums, chunks_in(range.start) * crc_size, crcs_of(data));
  disk_.write(sums, leaf_position(file, range.start), leaves.take());
  disk_.sync(content);
  disk_.sync(sums);
  return protocol::hash_part(data);
}

void FileStore::remove(const FileKey& file) const {
  fs::remove(path_of(file));
  fs::remove(sums_path_of(file));
}

Bytes FileStore::read(const FileKey& file, ByteRange range) const {
  const std::uint64_t first_chunk = range.start / chunk_size;
  const ByteRange covering{first_chunk * chunk_size,
                           std::min(file.size, chunks_in(range.end) * chunk_size)};
  Bytes data = read_stored(disk_, path_of(file), covering.start, covering.length());
  const Bytes crcs = crcs_of(data);
  if (crcs != read_stored(disk_, sums_path_of(file), first_chunk * crc_size, crcs.size())) {
    throw DamagedFile(fmt::format("{} was altered between bytes {} and {}", path_of(file).string(),
                                  covering.start, covering.end));
  }
  data.erase(data.begin(),
             data.begin() + static_cast<std::ptrdiff_t>(range.start - covering.start));
  data.resize(range.length());
  return data;
}

PageCacheFile FileStore::open_cached(const FileKey& file) const {
  return {file.size, disk_.open_cached(path_of(file)), disk_.open_cached(sums_path_of(file))};
}

std::vector<protocol::AichHash> FileStore::aich_leaves(const FileKey& file) const {
  const Bytes stored = read_stored(disk_, sums_path_of(file), leaf_position(file, 0),
                                   leaves_in(file.size) * sizeof(protocol::AichHash));
  std::vector<protocol::AichHash> leaves;
  for (protocol::Reader in(stored); !in.at_end();)
    leaves.push_back(in.digest<protocol::AichHash>());
  return leaves;
}

FileSummary FileStore::summarise(const FileKey& file) const {
  constexpr std::uint64_t most_samples = 16;
  constexpr std::uint64_t sample_size = 2 * chunk_size;
  protocol::Deflater deflater;
  std::uint64_t plain = 0;
  std::uint64_t packed = 0;
  for (std::uint64_t at = 0; at < file.size;
       at += std::max(sample_size, file.size / most_samples)) {
    const Bytes sample = read(file, {at, std::min(file.size, at + sample_size)});
    const std::size_t size = deflater.deflate(sample, sample.size()).size();
    plain += sample.size();
    packed += size == 0 ? sample.size() : size;
  }
  const bool saves_a_twentieth = 20 * (plain - packed) >= plain;
  return {protocol::aich_root(file.size, aich_leaves(file)), saves_a_twentieth};
}

std::optional<protocol::Hashset> FileStore::check_whole(const FileKey& file) const {
  protocol::Hashset hashset;
  for (std::size_t i = 0; i < file.part_count(); ++i) {
    hashset.push_back(seal_part(file, static_cast<protocol::PartIndex>(i)));
  }
  if (hashset.size() == 1) return protocol::hashset_from_only_part(file, hashset[0]);
  hashset.resize(file.wire_part_count(), protocol::hash_part({}));
  return protocol::is_hashset_of(file, hashset) ? std::optional(std::move(hashset)) : std::nullopt;
}

std::vector<FileKey> FileStore::sweep() const {
  std::vector<FileKey> whole;
  std::vector<FileKey> seen;
  for (const auto& entry : fs::recursive_directory_iterator(folder_)) {
    const bool is_sums = entry.path().extension() == sums_suffix;
    const auto file =
        key_in_name((is_sums ? entry.path().stem() : entry.path().filename()).native());
    if (!file) continue;
    seen.push_back(*file);
    std::error_code unreadable;
    if (!is_sums && entry.file_size(unreadable) == file->size) whole.push_back(*file);
  }
  std::ranges::sort(whole);
  for (const FileKey& file : seen) {
    if (!std::ranges::binary_search(whole, file)) remove(file);
  }
  return whole;
}

std::uint64_t FileStore::free_space() const { return disk_.free_space(folder_); }

fs::path FileStore::path_of(const FileKey& file) const {
  const std::string hex = file.hash.hex();
  return fmt::format("{}/{}/{}-{}", folder_.native(), hex.substr(0, 2), hex, file.size);
}

fs::path FileStore::sums_path_of(const FileKey& file) const { return path_of(file) += sums_suffix; }

}  // namespace paddock::cache_peer
