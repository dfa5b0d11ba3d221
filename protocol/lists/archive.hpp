#pragma once

#include "paddock/protocol/core/bytes.hpp"

namespace paddock::protocol {

/// The list inside a gzip or zip file, or else the bytes as they are. Of a zip's members it takes
/// the largest that is named like a list (.met, .dat, .p2p), or failing that the largest of all.
/// Throws DecodeError if the archive is damaged, or the list has more than `max_size` bytes.
Bytes unwrap_list(ByteView file, std::size_t max_size);

}  // namespace paddock::protocol
