#pragma once

#include <memory>

#include "paddock/protocol/core/bytes.hpp"

struct libdeflate_compressor;

namespace paddock::protocol {

/// Makes zlib streams. It holds a few hundred KiB of tables, so keep one for each thread.
class Deflater {
 public:
  /// From 1, the fastest, to 12.
  explicit Deflater(int level = 1);

  /// Empty if the stream would be longer than `max_size`.
  Bytes deflate(ByteView plain, std::size_t max_size);

 private:
  std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> compressor_;
};

/// Throws DecodeError if the stream is damaged or holds more than `max_size` bytes.
Bytes inflate(ByteView packed, std::size_t max_size);

}  // namespace paddock::protocol
