#include "paddock/cache_peer/publications/model/publication_record.hpp"

#include "paddock/policy/freshness/refresh_settings.hpp"
#include "paddock/protocol/wire/reader.hpp"
#include "paddock/protocol/wire/writer.hpp"
#include "paddock/runtime/config/publication_name.hpp"

namespace paddock::cache_peer {
namespace {

/// Fields may be added at the end without raising it.
constexpr std::uint8_t record_format = 1;

/// Numbers and times below this can be counted on from, and are exact in JSON.
std::uint64_t read_modest(protocol::Reader& in) {
  const std::uint64_t value = in.u64();
  if (value >= std::uint64_t{1} << 53) throw protocol::DecodeError("a number is out of range");
  return value;
}

std::int64_t read_time(protocol::Reader& in) { return static_cast<std::int64_t>(read_modest(in)); }

bool is_sound(const PublicationRecord& record) {
  const runtime::RefreshConfig& refresh = record.refresh;
  try {
    if (runtime::read_publication_name(record.name) != record.name) return false;
  } catch (const std::invalid_argument&) {
    return false;
  }
  return (!record.is_live() || record.current.file.has_valid_size()) &&
         record.state <= ReplicaState::possibly_stale && record.fan_out > 0 &&
         policy::parse_refresh_mode(refresh.mode) && refresh.ttr_min >= refresh.shortest_ttr &&
         refresh.ttr_min <= refresh.ttr_max && refresh.ttr_max <= refresh.longest_ttr &&
         record.old.size() <= PublicationRecord::most_old_versions;
}

}  // namespace

bool PublicationRecord::supersedes(const PublicationRecord& other) const {
  const auto rank = [](const PublicationRecord& record, const PublicationRecord& rival) {
    return std::tie(record.claim.first_version, rival.claim.time_ms, rival.claim.site,
                    record.current.number, record.serial, record.holder.id);
  };
  return rank(*this, other) > rank(other, *this);
}

protocol::Bytes encode(const PublicationRecord& record) {
  const auto wide = [](std::int64_t value) { return static_cast<std::uint64_t>(value); };
  protocol::Writer out;
  out.u8(record_format).text(record.name);
  out.u64(record.claim.first_version).u64(wide(record.claim.time_ms)).text(record.claim.site);
  out.u64(record.serial).u64(record.current.number);
  out.digest(record.current.file.hash).u64(record.current.file.size);
  out.u64(wide(record.current.published_ms)).u8(static_cast<std::uint8_t>(record.state));
  out.u8(record.has_ended ? 1 : 0).u8(record.is_followed ? 1 : 0).text(record.refresh.mode);
  out.u64(wide(record.refresh.ttr_min.count())).u64(wide(record.refresh.ttr_max.count()));
  out.u32(record.fan_out).text(record.holder.id).text(record.holder.url).text(record.holder.pass);
  out.u32(static_cast<std::uint32_t>(record.old.size()));
  for (const protocol::FileHash& hash : record.old) out.digest(hash);
  return out.take();
}

PublicationRecord decode_record(protocol::ByteView bytes) {
  using protocol::Duration;
  protocol::Reader in(bytes);
  if (in.u8() != record_format) throw protocol::DecodeError("the record has a newer format");
  PublicationRecord record{.name = in.text(),
                           .claim = {read_modest(in), read_time(in), in.text()},
                           .serial = read_modest(in),
                           .current = {read_modest(in), {in.file_hash(), in.u64()}, read_time(in)},
                           .state = ReplicaState{in.u8()},
                           .has_ended = in.u8() != 0,
                           .is_followed = in.u8() != 0,
                           .refresh = {in.text(), Duration(read_time(in)), Duration(read_time(in))},
                           .fan_out = in.u32(),
                           .holder = {in.text(), in.text(), in.text()}};
  for (std::uint32_t left = in.u32(); left > 0; --left) record.old.push_back(in.file_hash());
  if (!is_sound(record)) throw protocol::DecodeError("the record has a value out of range");
  return record;
}

}  // namespace paddock::cache_peer
