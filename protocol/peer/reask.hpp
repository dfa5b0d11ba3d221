#pragma once

#include "paddock/protocol/core/digest.hpp"

// A queued downloader keeps its place over UDP, which spares it a TCP link.

namespace paddock::protocol {

/// The version that these forms belong to. Later ones add part lists, which a complete source has
/// no use for.
inline constexpr std::uint8_t reask_version = 3;

/// The file that a plain datagram asks about again; nothing if it is no re-ask.
std::optional<FileHash> decode_reask(ByteView datagram);

Bytes encode_reask(const FileHash& hash);
Bytes encode_reask_rank(std::uint32_t rank);
Bytes encode_reask_no_such_file();

}  // namespace paddock::protocol
