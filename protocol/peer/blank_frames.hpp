#pragma once

#include "paddock/protocol/core/file.hpp"

namespace paddock::protocol {

/// The frames that carry a range of a file, before the data is in them. Reading it straight into
/// its places saves a copy.
struct BlankFrames {
  Bytes frames;
  /// Where the data goes, in order. They point into `frames`.
  std::vector<MutableByteView> blanks;
};

BlankFrames blank_frames(const FileHash& hash, ByteRange range);

}  // namespace paddock::protocol
