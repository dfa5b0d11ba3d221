#pragma once

#include "paddock/runtime/storage/file.hpp"

namespace paddock::runtime {

/// Makes a folder and those above it. The error names the folder and the data_dir key.
void make_data_folder(const std::filesystem::path& path);

/// A folder that only this process may use while it runs.
class DataFolder {
 public:
  /// Throws if another process has the folder.
  explicit DataFolder(std::filesystem::path path);

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
  File lock_;
};

}  // namespace paddock::runtime
