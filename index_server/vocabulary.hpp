#pragma once

#include "paddock/protocol/core/address.hpp"
#include "paddock/protocol/core/time.hpp"
#include "paddock/protocol/server/file_record.hpp"

// The protocol's types that nearly every file here speaks of.

namespace paddock::index_server {

using protocol::Bytes;
using protocol::ByteView;
using protocol::ClientId;
using protocol::Duration;
using protocol::Endpoint;
using protocol::FileHash;
using protocol::FileKey;
using protocol::FileRecord;
using protocol::Ipv4;
using protocol::Source;
using protocol::TimePoint;

}  // namespace paddock::index_server
