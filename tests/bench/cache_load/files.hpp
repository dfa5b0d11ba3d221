#pragma once

#include <filesystem>

#include "paddock/protocol/core/file.hpp"

namespace paddock::bench {

/// A file whose bytes follow from its number, so that a downloader can check any of them.
struct MadeFile {
  protocol::FileKey key;
  std::uint64_t number = 0;
  /// Half the bits of each byte are zero.
  bool compressible = false;

  /// SplitMix64, over the file's number and the position.
  std::uint64_t word(std::uint64_t position) const {
    std::uint64_t bits = ((number << 40) + position + 1) * 0x9E3779B97F4A7C15;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return (bits ^ bits >> 31) & (compressible ? 0x0F0F0F0F0F0F0F0F : UINT64_MAX);
  }
  std::uint8_t byte(std::uint64_t offset) const {
    return static_cast<std::uint8_t>(word(offset / 8) >> offset % 8 * 8);
  }
};

/// Adds files to the folder of a cache that is not running, and prints a line for each.
void fill_store(const std::filesystem::path& folder, std::uint64_t count, std::uint64_t size,
                bool compressible);

/// Reads such lines.
std::vector<MadeFile> read_list(const std::filesystem::path& list);

}  // namespace paddock::bench
