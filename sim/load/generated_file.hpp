#pragma once

#include "paddock/protocol/transfer/upload/library.hpp"

namespace paddock::sim {

/// Any stretch of the endless bytes that follow from `content`. Like media, they do not compress.
protocol::Bytes generate_bytes(std::uint64_t content, protocol::ByteRange range);

/// A file that is stored nowhere: its bytes are made again whenever they are read.
struct GeneratedFile {
  std::uint64_t content = 0;
  protocol::SharedFile shared;
};

/// Makes all its bytes once, to hash them.
GeneratedFile generate_file(std::string name, std::uint64_t size, std::uint64_t content);

}  // namespace paddock::sim
