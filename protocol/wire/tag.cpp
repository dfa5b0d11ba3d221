#include "paddock/protocol/wire/tag.hpp"

#include <fmt/core.h>

namespace paddock::protocol {
namespace {

namespace tag_type {
constexpr std::uint8_t hash = 0x01;
constexpr std::uint8_t text = 0x02;
constexpr std::uint8_t u32 = 0x03;
constexpr std::uint8_t real = 0x04;
constexpr std::uint8_t boolean = 0x05;
constexpr std::uint8_t bit_array = 0x06;
constexpr std::uint8_t blob = 0x07;
constexpr std::uint8_t u16 = 0x08;
constexpr std::uint8_t u8 = 0x09;
constexpr std::uint8_t u64 = 0x0B;
/// Plus the length, from 1 to longest_short_text.
constexpr std::uint8_t short_text = 0x10;
constexpr std::uint8_t compact_mark = 0x80;
}  // namespace tag_type

constexpr std::size_t longest_short_text = 16;

std::optional<std::uint64_t> read_tag_number(Reader& in, std::uint8_t type) {
  switch (type) {
    case tag_type::u8: return in.u8();
    case tag_type::u16: return in.u16();
    case tag_type::u32: return in.u32();
    case tag_type::u64: return in.u64();
    default: return std::nullopt;
  }
}

std::size_t read_unused_value_length(Reader& in, std::uint8_t type) {
  switch (type) {
    case tag_type::hash: return 16;
    case tag_type::real: return 4;
    case tag_type::boolean: return 1;
    case tag_type::bit_array: return in.u16() / 8U + 1;
    case tag_type::blob: return in.u32();
    default: throw DecodeError(fmt::format("a tag has the unknown type 0x{:02X}", type));
  }
}

}  // namespace

Tag read_tag(Reader& in) {
  Tag tag;
  std::uint8_t type = in.u8();
  if ((type & tag_type::compact_mark) != 0) {
    type ^= tag_type::compact_mark;
    tag.id = in.u8();
  } else if (const std::string_view name = in.raw_text(); name.size() == 1) {
    tag.id = bytes_of(name)[0];
  } else {
    tag.name = name;
  }

  if (type == tag_type::text) {
    tag.kind = Tag::Kind::text;
    tag.raw_text = in.raw_text();
  } else if (type > tag_type::short_text && type <= tag_type::short_text + longest_short_text) {
    tag.kind = Tag::Kind::text;
    tag.raw_text = text_of(in.bytes(type - tag_type::short_text));
  } else if (const auto number = read_tag_number(in, type)) {
    tag.kind = Tag::Kind::number;
    tag.number = *number;
  } else {
    in.bytes(read_unused_value_length(in, type));
  }
  return tag;
}

std::uint32_t read_tag_count(Reader& in) {
  const std::uint32_t count = in.u32();
  if (count > max_tags) {
    throw DecodeError(fmt::format("a list has {} tags; the limit is {}", count, max_tags));
  }
  return count;
}

Writer& TagWriter::begin(std::uint8_t type, std::uint8_t id) {
  out_.patch_u32(count_position_, ++count_);
  if (form_ == TagForm::compact) return out_.u8(type | tag_type::compact_mark).u8(id);
  return out_.u8(type).u16(1).u8(id);
}

TagWriter& TagWriter::number(std::uint8_t id, std::uint64_t value) {
  if (value > UINT32_MAX) {
    begin(tag_type::u64, id).u64(value);
  } else if (form_ == TagForm::old || value > UINT16_MAX) {
    begin(tag_type::u32, id).u32(static_cast<std::uint32_t>(value));
  } else if (value > UINT8_MAX) {
    begin(tag_type::u16, id).u16(static_cast<std::uint16_t>(value));
  } else {
    begin(tag_type::u8, id).u8(static_cast<std::uint8_t>(value));
  }
  return *this;
}

TagWriter& TagWriter::text(std::uint8_t id, std::string_view value) {
  if (form_ == TagForm::compact && !value.empty() && value.size() <= longest_short_text) {
    begin(static_cast<std::uint8_t>(tag_type::short_text + value.size()), id)
        .bytes(bytes_of(value));
  } else {
    begin(tag_type::text, id).text(value);
  }
  return *this;
}

}  // namespace paddock::protocol
