#include "paddock/runtime/storage/data_folder.hpp"

#include <fmt/core.h>

namespace paddock::runtime {
namespace {

File open_lock_file(const std::filesystem::path& folder) {
  make_data_folder(folder);
  return {folder / "lock", File::Mode::write_private};
}

}  // namespace

void make_data_folder(const std::filesystem::path& path) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (fs::create_directories(path, error)) {
    fs::permissions(path, fs::perms::others_all, fs::perm_options::remove, error);
  }
  if (error) {
    throw std::runtime_error(fmt::format("cannot make the folder {}: {}; check data_dir",
                                         path.string(), error.message()));
  }
}

DataFolder::DataFolder(std::filesystem::path path)
    : path_(std::move(path)), lock_(open_lock_file(path_)) {
  if (!lock_.try_lock()) {
    throw std::runtime_error(fmt::format(
        "{} is already in use by another Paddock process; stop that one, or change data_dir",
        path_.string()));
  }
}

}  // namespace paddock::runtime
