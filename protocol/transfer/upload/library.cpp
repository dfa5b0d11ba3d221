#include "paddock/protocol/transfer/upload/library.hpp"

#include "paddock/protocol/wire/zlib.hpp"

namespace paddock::protocol {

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
