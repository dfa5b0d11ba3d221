#pragma once

#include "paddock/protocol/core/file.hpp"
#include "paddock/runtime/storage/file.hpp"

namespace paddock::cli {

/// A download on disk, under a hidden name of its own. It is removed unless it is published.
/// Calls block.
class PartialFile {
 public:
  /// Makes the folder if need be. Throws if that has no room for the file.
  PartialFile(const std::filesystem::path& folder, std::uint64_t size);
  ~PartialFile();

  void write(std::uint64_t offset, protocol::ByteView bytes) { file_.write(offset, bytes); }
  [[nodiscard]] protocol::PartHash hash(protocol::ByteRange part) const;
  /// Gives it a safe form of `name` that nothing in the folder has, and returns its path.
  std::filesystem::path publish(std::string_view name);

 private:
  std::filesystem::path path_;
  runtime::File file_;
};

}  // namespace paddock::cli
