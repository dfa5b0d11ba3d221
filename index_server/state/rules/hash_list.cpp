#include "paddock/index_server/state/rules/hash_list.hpp"

#include "paddock/protocol/link/link.hpp"
#include "paddock/protocol/wire/reader.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::index_server {
namespace {

std::vector<FileHash> hashes_of_links(std::string_view line) {
  constexpr std::string_view scheme = "ed2k://";
  const std::string lower = runtime::ascii_lower(line);
  std::vector<FileHash> hashes;
  for (std::size_t start = lower.find(scheme); start != std::string::npos;) {
    const std::size_t end = lower.find(scheme, start + 1);
    hashes.push_back(protocol::parse_file_link(line.substr(start, end - start)).file.hash);
    start = end;
  }
  return hashes;
}

/// A '#' behind a hash begins a comment.
std::vector<FileHash> bare_hashes(std::string_view line) {
  std::vector<FileHash> hashes;
  for (std::size_t start = 0; start < line.size();) {
    const std::size_t end = std::min(line.find_first_of(" \t,;|:=&\"'#", start), line.size());
    if (const auto hash = FileHash::parse(runtime::trim(line.substr(start, end - start)))) {
      hashes.push_back(*hash);
    }
    if (!hashes.empty() && line.substr(end).starts_with('#')) break;
    start = end + 1;
  }
  return hashes;
}

}  // namespace

std::vector<FileHash> hashes_in_line(std::string_view line) {
  std::vector<FileHash> hashes = bare_hashes(line.substr(0, line.find("://")));
  if (hashes.empty()) hashes = hashes_of_links(line);
  if (hashes.empty()) hashes = bare_hashes(line);
  if (hashes.empty()) {
    throw protocol::DecodeError("there is no ed2k link, and no hash of 32 hexadecimal digits");
  }
  return hashes;
}

}  // namespace paddock::index_server
