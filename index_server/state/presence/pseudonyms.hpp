#pragma once

#include "paddock/index_server/vocabulary.hpp"

// What stands for a subscriber in the request log and in popularity counts: 63 bits keyed by the
// site's secret. The upper 31 follow from the IMSI and the lower 32 from the MSISDN, so that either
// number finds the subscriber's rows, and no table has to link the two.

namespace paddock::runtime {
class Secret;
}

namespace paddock::index_server {

struct Attachment;

/// The pseudonyms with this upper half or this lower half. -1 matches none.
struct PseudonymPattern {
  std::int64_t upper = -1;
  std::int64_t lower = -1;
};

/// `holder` may be null. Without one of the numbers, the upper half follows from the address.
std::int64_t pseudonym_of(const runtime::Secret& secret, Ipv4 address, const Attachment* holder);

/// Of everyone who had the address and was known by no number.
PseudonymPattern pseudonyms_of(const runtime::Secret& secret, Ipv4 address);
/// Of whoever has this as an IMSI or as an MSISDN.
PseudonymPattern pseudonyms_of(const runtime::Secret& secret, std::string_view number);

}  // namespace paddock::index_server
