#pragma once

#include "paddock/index_server/state/presence/accounting.hpp"

// RADIUS accounting packets (RFC 2866), with the vendor attributes of 3GPP TS 29.061.

namespace paddock::index_server {

struct AccountingRequest {
  AccountingRecord record;
  /// Equal for a packet and its retransmissions.
  std::uint64_t fingerprint = 0;
  /// The Accounting-Response.
  Bytes answer;
};

/// Nothing if the packet was not signed with `secret`. Throws DecodeError if it is malformed, or no
/// Accounting-Request. No attribute is read before the signature has been checked.
std::optional<AccountingRequest> decode_accounting_request(ByteView datagram, Endpoint sender,
                                                           std::string_view secret,
                                                           std::int64_t now_unix_ms);

}  // namespace paddock::index_server
