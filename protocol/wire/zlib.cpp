#include "paddock/protocol/wire/zlib.hpp"

#include <fmt/core.h>
#include <libdeflate.h>

#include "paddock/protocol/wire/reader.hpp"

namespace paddock::protocol {

Deflater::Deflater(int level)
    : compressor_(libdeflate_alloc_compressor(level), libdeflate_free_compressor) {
  if (!compressor_) throw std::bad_alloc();
}

Bytes Deflater::deflate(ByteView plain, std::size_t max_size) {
  Bytes packed(max_size);
  packed.resize(libdeflate_zlib_compress(compressor_.get(), plain.data(), plain.size(),
                                         packed.data(), packed.size()));
  return packed;
}

Bytes inflate(ByteView packed, std::size_t max_size) {
  const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> decompressor(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!decompressor) throw std::bad_alloc();

  // A small packet should not cost a buffer of the full limit.
  constexpr std::size_t growth = 8;
  for (std::size_t room = growth * packed.size() + 256;; room *= growth) {
    Bytes plain(std::min(room, max_size));
    std::size_t length = 0;
    const auto result = libdeflate_zlib_decompress(decompressor.get(), packed.data(), packed.size(),
                                                   plain.data(), plain.size(), &length);
    if (result == LIBDEFLATE_SUCCESS) {
      plain.resize(length);
      return plain;
    }
    if (result != LIBDEFLATE_INSUFFICIENT_SPACE) throw DecodeError("a zlib stream is damaged");
    if (room >= max_size) {
      throw DecodeError(fmt::format("a zlib stream unpacks past the limit of {} bytes", max_size));
    }
  }
}

}  // namespace paddock::protocol
