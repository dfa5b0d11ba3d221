#pragma once

#include <filesystem>

#include "paddock/runtime/system/descriptor.hpp"

namespace paddock::cli {

/// A new folder under the temporary one, which goes with all that is in it.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

/// Neighbouring loopback ports that are free for TCP and UDP. The last is kept bound, so that no
/// other demo takes the same ones before they are in use.
class FreePorts {
 public:
  static constexpr int usable = 15;

  FreePorts();

  /// "127.0.0.1:PORT", for an offset below `usable`.
  [[nodiscard]] std::string address(int offset) const;

 private:
  int first_ = 0;
  runtime::Descriptor claim_;
};

}  // namespace paddock::cli
