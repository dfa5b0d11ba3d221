#include "paddock/index_server/state/rules/rule_version.hpp"

#include "paddock/protocol/wire/reader.hpp"
#include "paddock/protocol/wire/writer.hpp"

namespace paddock::index_server {

std::string bucket_key(const RuleVersion& rule) {
  return (rule.kind == RuleKind::block ? "block." : "pin.") + rule.file.hash.hex();
}

Bytes encode(const RuleVersion& rule) {
  protocol::Writer out;
  out.u8(static_cast<std::uint8_t>(rule.kind)).digest(rule.file.hash).u64(rule.file.size);
  out.u8(rule.is_active ? 1 : 0).u64(static_cast<std::uint64_t>(rule.stamp_ms));
  out.text(rule.site).text(rule.name).text(rule.reason);
  return out.u64(static_cast<std::uint64_t>(rule.unblocked_ms)).take();
}

std::optional<RuleVersion> decode_rule_version(ByteView bytes) {
  constexpr std::int64_t year_10000_ms = 253'402'300'800'000;
  protocol::Reader in(bytes);
  const std::uint8_t kind = in.u8();
  if (kind > static_cast<std::uint8_t>(RuleKind::pin)) return std::nullopt;
  const RuleVersion rule{static_cast<RuleKind>(kind),
                         {in.file_hash(), in.u64()},
                         in.u8() != 0,
                         static_cast<std::int64_t>(in.u64()),
                         in.text(),
                         in.text(),
                         in.text(),
                         static_cast<std::int64_t>(in.u64())};
  if (std::min(rule.stamp_ms, rule.unblocked_ms) < 0 ||
      std::max(rule.stamp_ms, rule.unblocked_ms) >= year_10000_ms) {
    throw protocol::DecodeError("its time is out of range");
  }
  if (rule.site.empty()) throw protocol::DecodeError("it names no site");
  return rule;
}

}  // namespace paddock::index_server
