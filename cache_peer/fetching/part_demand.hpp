#pragma once

#include <span>

#include "paddock/protocol/transfer/download/part_map.hpp"
#include "paddock/protocol/transfer/upload/uploads.hpp"

namespace paddock::cache_peer {

/// How far a read-through runs ahead of its fastest asker: one part to serve, and one on its way.
inline constexpr std::uint64_t read_ahead = 2 * protocol::part_size;

/// Those who ask for this file. `askers` are sorted by file.
std::span<const protocol::Uploads::Asker> askers_of(
    std::span<const protocol::Uploads::Asker> askers, const protocol::FileKey& file);

/// What the askers of an unfinished file lack. A provisional file is fetched for them alone.
protocol::PartDemand demand_of(std::span<const protocol::Uploads::Asker> askers,
                               const protocol::SharedFile& file, bool is_provisional);

}  // namespace paddock::cache_peer
