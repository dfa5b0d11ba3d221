#include "paddock/cli/get/partial_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include "paddock/cli/get/file_name.hpp"
#include "paddock/protocol/hash/ed2k_hash.hpp"
#include "paddock/runtime/system/process.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cli {
namespace {

std::filesystem::path prepare_partial_path(const std::filesystem::path& folder,
                                           std::uint64_t size) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) throw std::system_error(error, "cannot use the folder " + folder.string());
  const std::uint64_t room = std::filesystem::space(folder, error).available;
  if (room < size) {
    throw std::runtime_error(fmt::format("the file takes {}, but {} has room for only {}",
                                         runtime::format_size(size), folder.string(),
                                         runtime::format_size(room)));
  }
  std::array<std::uint8_t, 8> random{};
  runtime::system_random(random);
  return folder / fmt::format(".paddock-{}.part", protocol::to_hex(random));
}

/// False if something has that name.
bool rename_unless_taken(const std::filesystem::path& from, const std::filesystem::path& to) {
  if (renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0) return true;
  // NFS lacks that flag. The old name goes with the PartialFile.
  if (errno == EINVAL && link(from.c_str(), to.c_str()) == 0) return true;
  if (errno == EEXIST) return false;
  throw std::system_error(errno, std::generic_category(), "cannot write " + to.string());
}

}  // namespace

PartialFile::PartialFile(const std::filesystem::path& folder, std::uint64_t size)
    : path_(prepare_partial_path(folder, size)), file_(path_, runtime::File::Mode::write) {}

PartialFile::~PartialFile() {
  std::error_code ignored;
  std::filesystem::remove(path_, ignored);
}

protocol::PartHash PartialFile::hash(protocol::ByteRange part) const {
  return protocol::hash_part(file_.read(part.start, part.length()));
}

std::filesystem::path PartialFile::publish(std::string_view name) {
  file_.sync();
  for (unsigned copy = 1;; ++copy) {
    std::filesystem::path target = path_.parent_path() / safe_file_name(name, copy);
    if (rename_unless_taken(path_, target)) return target;
  }
}

}  // namespace paddock::cli
