#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include "fuzz/harness/parser.hpp"

namespace paddock::fuzz {

/// Gives bytes a path, for the parsers that read files, without touching a disk.
class MemoryFile {
 public:
  explicit MemoryFile(ByteView content) : descriptor_(memfd_create("input", MFD_CLOEXEC)) {
    require(write(descriptor_, content.data(), content.size()) == std::ssize(content),
            "a file can be made in memory");
  }
  MemoryFile(const MemoryFile&) = delete;
  ~MemoryFile() { close(descriptor_); }

  std::string path() const { return "/proc/self/fd/" + std::to_string(descriptor_); }

 private:
  int descriptor_;
};

}  // namespace paddock::fuzz
