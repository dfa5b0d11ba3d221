#include "paddock/index_server/state/presence/pseudonyms.hpp"

#include "paddock/index_server/state/presence/presence.hpp"
#include "paddock/runtime/auth/secret.hpp"

namespace paddock::index_server {
namespace {

std::int64_t keyed_bits(const runtime::Secret& secret, std::string_view purpose, ByteView data) {
  return static_cast<std::int64_t>(protocol::Reader(secret.sign(purpose, data).bytes).u64() >> 1);
}

std::int64_t address_bits(const runtime::Secret& secret, Ipv4 address) {
  return keyed_bits(secret, "subscriber pseudonym", protocol::Writer().address(address).take());
}

}  // namespace

std::int64_t pseudonym_of(const runtime::Secret& secret, Ipv4 address, const Attachment* holder) {
  if (holder == nullptr) return address_bits(secret, address);
  const auto& [imsi, msisdn, user] = holder->identity;
  if (imsi.empty() && msisdn.empty()) {
    const std::uint64_t key = user != 0 ? user : static_cast<std::uint64_t>(holder->first_context);
    return pseudonyms_of(secret, address).upper << 32 |
           (keyed_bits(secret, "holder pseudonym", protocol::Writer().u64(key).take()) &
            UINT32_MAX);
  }
  return pseudonyms_of(secret, imsi.empty() ? msisdn : imsi).upper << 32 |
         pseudonyms_of(secret, msisdn.empty() ? imsi : msisdn).lower;
}

PseudonymPattern pseudonyms_of(const runtime::Secret& secret, Ipv4 address) {
  return {.upper = address_bits(secret, address) >> 32};
}

PseudonymPattern pseudonyms_of(const runtime::Secret& secret, std::string_view number) {
  const std::int64_t bits = keyed_bits(secret, "number pseudonym", protocol::bytes_of(number));
  return {bits >> 32, bits & UINT32_MAX};
}

}  // namespace paddock::index_server
