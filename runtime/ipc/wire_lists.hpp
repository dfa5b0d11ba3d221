#pragma once

#include "paddock/protocol/core/file.hpp"
#include "paddock/protocol/wire/reader.hpp"
#include "paddock/protocol/wire/writer.hpp"

// Values that the messages between our own processes have in common. A list is a 32-bit count and
// its items.

namespace paddock::runtime {

template <class Read>
auto read_list(protocol::Reader& in, Read read) {
  std::vector<decltype(read())> items;
  for (std::uint32_t left = in.u32(); left > 0; --left) items.push_back(read());
  return items;
}

template <class Item, class Write>
void write_list(protocol::Writer& out, const std::vector<Item>& items, Write write) {
  out.u32(static_cast<std::uint32_t>(items.size()));
  for (const Item& item : items) write(item);
}

inline protocol::FileKey read_key(protocol::Reader& in) { return {in.file_hash(), in.u64()}; }

inline protocol::Writer& write_key(protocol::Writer& out, const protocol::FileKey& file) {
  return out.digest(file.hash).u64(file.size);
}

inline std::vector<protocol::Ipv4> read_addresses(protocol::Reader& in) {
  return read_list(in, [&] { return in.address(); });
}

inline void write_addresses(protocol::Writer& out, const std::vector<protocol::Ipv4>& addresses) {
  write_list(out, addresses, [&](protocol::Ipv4 address) { out.address(address); });
}

inline std::vector<protocol::AddressRange> read_ranges(protocol::Reader& in) {
  return read_list(in, [&] {
    const protocol::AddressRange range{in.address(), in.address()};
    if (range.last < range.first) throw protocol::DecodeError("a range ends before it starts");
    return range;
  });
}

inline void write_ranges(protocol::Writer& out, const std::vector<protocol::AddressRange>& ranges) {
  write_list(out, ranges, [&](const auto& range) { out.address(range.first).address(range.last); });
}

inline protocol::Source read_full_source(protocol::Reader& in) {
  protocol::Source source{{in.u32()}, in.u16(), protocol::CryptOptions::from_bits(in.u8()), {}};
  if (in.u8() != 0) source.user = in.digest<protocol::UserHash>();
  return source;
}

inline void write_full_source(protocol::Writer& out, const protocol::Source& source) {
  out.u32(source.id.value).u16(source.port).u8(source.crypt.bits()).u8(source.user ? 1 : 0);
  if (source.user) out.digest(*source.user);
}

}  // namespace paddock::runtime
