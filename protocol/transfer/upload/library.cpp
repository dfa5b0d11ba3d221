#include "paddock/protocol/transfer/upload/library.hpp"

#include <algorithm>

#include "paddock/protocol/wire/zlib.hpp"

namespace paddock::protocol {

bool SharedFile::has(PartIndex part) const {
  if (complete) return true;
  // Clients take a source of a file of one part for complete, so such a file waits until it is.
  return is_fetching() && key.part_count() > 1 && to_index(part) < verified.size() &&
         verified[to_index(part)];
}

bool SharedFile::has(ByteRange range) const {
  if (complete) return true;
  if (range.start >= range.end || range.end > key.size) return false;
  for (std::uint64_t at = range.start; at < range.end; at = key.range_of(part_at(at)).end) {
    if (!has(part_at(at))) return false;
  }
  return true;
}

bool SharedFile::has_any_part() const {
  const auto first = std::ranges::find(verified, true);
  return complete ||
         (first != verified.end() && has(static_cast<PartIndex>(first - verified.begin())));
}

PartStatus SharedFile::status() const {
  if (complete) return {};
  PartStatus status{std::vector<bool>(key.wire_part_count())};
  for (std::size_t i = 0; i < key.part_count(); ++i) {
    status.parts[i] = has(static_cast<PartIndex>(i));
  }
  return status;
}

Bytes encode_range(const FileHash& hash, std::uint64_t start, ByteView data, Deflater* deflater) {
  if (deflater != nullptr) {
    // A packed range is lost whole when a link breaks, so a saving under 3 % is not worth it.
    const Bytes packed = deflater->deflate(data, data.size() - data.size() / 32 - 1);
    if (!packed.empty()) {
      return encode(PackedFileData{hash, start, static_cast<std::uint32_t>(packed.size()), packed});
    }
  }
  return encode(FileData{hash, start, data});
}

}  // namespace paddock::protocol
