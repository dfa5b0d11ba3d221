#include "paddock/index_server/cluster/link/messages.hpp"

#include "paddock/runtime/ipc/wire_lists.hpp"

namespace paddock::index_server {
namespace {

using protocol::Reader;
using protocol::UserHash;
using protocol::Writer;
using runtime::read_key;
using runtime::read_list;
using runtime::write_key;
using runtime::write_list;

AnnouncedCache read_announced_cache(Reader& in) {
  // Its length comes first, so that an item of a list can grow too.
  Reader item(in.bytes(in.u32()));
  return {CacheLogin{item.u64()},
          item.digest<UserHash>(),
          item.endpoint(),
          protocol::CryptOptions::from_bits(item.u8()),
          item.u8() != 0,
          item.u64(),
          runtime::read_cache_state(item)};
}

void write_announced_cache(Writer& out, const AnnouncedCache& cache) {
  Writer item;
  item.u64(static_cast<std::uint64_t>(cache.login)).digest(cache.user).endpoint(cache.endpoint);
  item.u8(cache.crypt.bits()).u8(cache.is_alive ? 1 : 0).u64(cache.files);
  runtime::write_cache_state(item, cache.state);
  out.u32(static_cast<std::uint32_t>(item.size())).bytes(item.take());
}

std::vector<ServedFetch> read_served_fetches(Reader& in) {
  if (in.at_end()) return {};
  return read_list(in, [&] {
    return ServedFetch{CacheLogin{in.u64()}, read_key(in), in.u8() != 0};
  });
}

Announcement read_announcement(Reader& in) {
  return {in.text(),
          in.text(),
          in.u64(),
          in.u64(),
          in.u64(),
          runtime::read_ranges(in),
          runtime::read_addresses(in),
          read_list(in, [&] { return read_announced_cache(in); }),
          read_list(in,
                    [&] {
                      return FetchAge{read_key(in), Duration(in.u32())};
                    }),
          read_served_fetches(in)};
}

void write_fields(Writer& out, const Announcement& site) {
  out.text(site.name).text(site.version).u64(site.sequence).u64(site.clients).u64(site.files);
  runtime::write_ranges(out, site.subscribers);
  runtime::write_addresses(out, site.addresses);
  write_list(out, site.caches, [&](const auto& cache) { write_announced_cache(out, cache); });
  write_list(out, site.fetches, [&](const FetchAge& fetch) {
    write_key(out, fetch.file)
        .u32(static_cast<std::uint32_t>(std::min<Duration::rep>(fetch.age.count(), UINT32_MAX)));
  });
  write_list(out, site.served_fetches, [&](const ServedFetch& fetch) {
    write_key(out.u64(static_cast<std::uint64_t>(fetch.cache)), fetch.file);
    out.u8(fetch.is_moving ? 1 : 0);
  });
}

SiteUpdate read_site_update(Reader& in) {
  const auto read_change = [&] {
    return FileChange{CacheLogin{in.u64()}, read_key(in), in.u8() != 0};
  };
  const auto read_holder = [&] {
    return runtime::AddressHolder{in.address(), in.text(), in.text()};
  };
  return {in.u64(), in.u32(), in.u32(), read_list(in, read_change), read_list(in, read_holder)};
}

void write_fields(Writer& out, const SiteUpdate& update) {
  out.u64(update.sequence).u32(update.part).u32(update.parts);
  write_list(out, update.files, [&](const FileChange& change) {
    write_key(out.u64(static_cast<std::uint64_t>(change.cache)), change.file);
    out.u8(change.is_held ? 1 : 0);
  });
  write_list(out, update.holders, [&](const runtime::AddressHolder& holder) {
    out.address(holder.address).text(holder.imsi).text(holder.msisdn);
  });
}

RequestCount read_count(Reader& in) {
  return {CacheId{in.u64()}, in.u8() != 0, read_key(in), in.u32(),
          in.u32(),          in.u32(),     in.u32(),     in.text()};
}

void write_fields(Writer& out, const RequestCounts& counts) {
  write_list(out, counts.counts, [&](const RequestCount& count) {
    out.u64(static_cast<std::uint64_t>(count.cache)).u8(count.is_share ? 1 : 0);
    write_key(out, count.file).u32(count.requests).u32(count.repeats);
    out.u32(count.sources).u32(count.outside_sources).text(count.name);
  });
}

SearchFound read_search_found(Reader& in) {
  SearchFound found{protocol::read_file_records(in).files};
  for (FileRecord& record : found.files) {
    if (record.id.is_high()) continue;
    record.id = {};
    record.port = 0;
  }
  return found;
}

void write_fields(Writer& /*out*/, const SnapshotWanted& /*wish*/) {}
void write_fields(Writer& /*out*/, const SiteLeaving& /*leaving*/) {}

void write_fields(Writer& out, const RemoteCallback& call) {
  runtime::write_full_source(out.u32(call.id.value).digest(call.user), call.requester);
}

void write_fields(Writer& out, const SearchWanted& wish) {
  protocol::write_search_expression(out, wish.expression);
}

void write_fields(Writer& out, const SearchFound& found) {
  protocol::write_file_records(out, found.files, protocol::TagForm::compact);
}

void write_fields(Writer& out, const SourcesWanted& wish) { write_key(out, wish.file); }

void write_fields(Writer& out, const SourcesFound& found) {
  write_list(out.text(found.name), found.sources,
             [&](const Source& source) { runtime::write_full_source(out, source); });
}

void write_fields(Writer& out, const ErasureWanted& wish) { out.text(wish.subscriber); }

void write_fields(Writer& out, const ErasureDone& done) {
  out.u64(done.requests).u64(done.usage_records).u8(done.is_complete ? 1 : 0);
}

std::optional<SiteMessage> read_fetch_note(Reader& in) {
  const CacheId cache{in.u64()};
  auto message = runtime::read_fetch_message(in);
  if (!message) return std::nullopt;
  return FetchNote{cache, std::move(*message)};
}

void write_fields(Writer& out, const FetchNote& note) {
  runtime::write_fetch_message(out.u64(static_cast<std::uint64_t>(note.cache)), note.message);
}

std::optional<SiteMessage> read_site_message(Reader& in) {
  switch (in.u8()) {
    case 0: return read_announcement(in);
    case 1: return read_site_update(in);
    case 2: return SnapshotWanted{};
    case 3: return SiteLeaving{};
    case 4: return RequestCounts{read_list(in, [&] { return read_count(in); })};
    case 5: return RemoteCallback{{in.u32()}, in.digest<UserHash>(), runtime::read_full_source(in)};
    case 6: return SearchWanted{protocol::read_search_expression(in)};
    case 7: return read_search_found(in);
    case 8: return SourcesWanted{read_key(in)};
    case 9:
      return SourcesFound{in.text(), read_list(in, [&] { return runtime::read_full_source(in); })};
    case 10: return ErasureWanted{in.text()};
    case 11: return ErasureDone{in.u64(), in.u64(), in.u8() != 0};
    case 12: return read_fetch_note(in);
    default: return std::nullopt;
  }
}

}  // namespace

std::optional<Envelope> decode_envelope(ByteView bytes) {
  Reader in(bytes);
  const SiteId from{in.u64()};
  const std::uint64_t ticket = in.u64();
  if (from == SiteId::everyone) throw protocol::DecodeError("it names no sender");
  auto message = read_site_message(in);
  if (!message) return std::nullopt;
  return Envelope{from, ticket, std::move(*message)};
}

Bytes encode(const Envelope& envelope) {
  Writer out;
  out.u64(static_cast<std::uint64_t>(envelope.from)).u64(envelope.ticket);
  out.u8(static_cast<std::uint8_t>(envelope.message.index()));
  std::visit([&](const auto& message) { write_fields(out, message); }, envelope.message);
  return out.take();
}

Bytes site_record(const Announcement& site) {
  Writer out;
  write_fields(out, site);
  return out.take();
}

Announcement read_site_record(ByteView record) {
  Reader in(record);
  return read_announcement(in);
}

}  // namespace paddock::index_server
