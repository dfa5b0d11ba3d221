#include "paddock/protocol/server/file_record.hpp"

#include <strings.h>

#include "paddock/protocol/core/decimal.hpp"

namespace paddock::protocol {
namespace {

constexpr std::uint32_t complete_offer_mark = 0xFBFBFBFB;
constexpr std::uint32_t partial_offer_mark = 0xFCFCFCFC;
constexpr std::array<std::string_view, 6> file_type_names{"",      "Audio", "Video",
                                                          "Image", "Pro",   "Doc"};

bool same_but_for_case(std::string_view a, std::string_view b) {
  return a.size() == b.size() && (a.empty() || strncasecmp(a.data(), b.data(), a.size()) == 0);
}

/// Old clients write a length as "h:mm:ss" or "m:ss".
std::uint32_t seconds_in(const Tag& tag) {
  if (tag.kind == Tag::Kind::number) return tag.u32();
  std::uint32_t seconds = 0;
  for (std::string_view rest = tag.raw_text; !rest.empty();) {
    const std::string_view field = rest.substr(0, rest.find(':'));
    seconds = seconds * 60 + parse_decimal<std::uint16_t>(field).value_or(0);
    rest.remove_prefix(std::min(rest.size(), field.size() + 1));
  }
  return seconds;
}

FileType type_in(const Tag& tag) {
  if (tag.kind == Tag::Kind::text) return file_type_named(tag.raw_text);
  return tag.number < file_type_names.size() ? static_cast<FileType>(tag.number)
                                             : FileType::unknown;
}

void apply_file_tag(const Tag& tag, FileRecord& record) {
  switch (tag.id != 0 ? tag.id : file_tag_named(tag.name)) {
    case file_tag::name:
      // Some clients repeat the name in a legacy encoding.
      if (record.name.empty()) record.name = tag.text();
      break;
    case file_tag::size: record.file.size |= tag.number; break;
    case file_tag::size_upper: record.file.size |= std::uint64_t{tag.u32()} << 32; break;
    case file_tag::type: record.type = type_in(tag); break;
    case file_tag::sources: record.sources = tag.u32(); break;
    case file_tag::complete_sources: record.complete_sources = tag.u32(); break;
    case file_tag::artist: record.media.artist = tag.text(); break;
    case file_tag::album: record.media.album = tag.text(); break;
    case file_tag::title: record.media.title = tag.text(); break;
    case file_tag::codec: record.media.codec = tag.text(); break;
    case file_tag::length: record.media.length_seconds = seconds_in(tag); break;
    case file_tag::bitrate: record.media.bitrate_kbit = tag.u32(); break;
    default: break;
  }
}

}  // namespace

std::uint8_t file_tag_named(std::string_view name) {
  constexpr std::array<std::string_view, 6> media_names{"artist", "album",   "title",
                                                        "length", "bitrate", "codec"};
  for (std::size_t i = 0; i < media_names.size(); ++i) {
    if (same_but_for_case(name, media_names[i])) {
      return static_cast<std::uint8_t>(file_tag::artist + i);
    }
  }
  return 0;
}

std::string_view wire_name(FileType type) {
  return file_type_names.at(static_cast<std::size_t>(type));
}

FileType file_type_named(std::string_view name) {
  if (same_but_for_case(name, "Arc") || same_but_for_case(name, "Iso")) return FileType::program;
  for (std::size_t i = 0; i < file_type_names.size(); ++i) {
    if (same_but_for_case(name, file_type_names[i])) return static_cast<FileType>(i);
  }
  return FileType::unknown;
}

void FileRecord::mark_offered(bool complete) {
  id = {complete ? complete_offer_mark : partial_offer_mark};
  port = static_cast<std::uint16_t>(id.value);
}

bool FileRecord::is_offered_as_partial() const { return id.value == partial_offer_mark; }

FileRecord read_file_record(Reader& in) {
  FileRecord record;
  record.file.hash = in.file_hash();
  record.id = {in.u32()};
  record.port = in.u16();
  read_tags(in, [&](const Tag& tag) { apply_file_tag(tag, record); });
  return record;
}

void write_file_record(Writer& out, const FileRecord& record, TagForm form) {
  out.digest(record.file.hash).u32(record.id.value).u16(record.port);
  TagWriter tags(out, form);
  const auto optional_number = [&](std::uint8_t id, std::uint64_t value) {
    if (value != 0) tags.number(id, value);
  };
  const auto optional_text = [&](std::uint8_t id, std::string_view value) {
    if (!value.empty()) tags.text(id, value);
  };
  tags.text(file_tag::name, record.name).number(file_tag::size, record.file.size & UINT32_MAX);
  optional_number(file_tag::size_upper, record.file.size >> 32);
  optional_text(file_tag::type, wire_name(record.type));
  optional_number(file_tag::sources, record.sources);
  optional_number(file_tag::complete_sources, record.complete_sources);
  optional_text(file_tag::artist, record.media.artist);
  optional_text(file_tag::album, record.media.album);
  optional_text(file_tag::title, record.media.title);
  optional_text(file_tag::codec, record.media.codec);
  optional_number(file_tag::length, record.media.length_seconds);
  optional_number(file_tag::bitrate, record.media.bitrate_kbit);
}

FileRecords read_file_records(Reader& in) {
  constexpr std::size_t smallest_record = 26;
  const std::uint32_t count = in.u32();
  FileRecords records;
  records.files.reserve(std::min<std::size_t>(count, in.remaining() / smallest_record));
  try {
    for (std::uint32_t i = 0; i < count && !in.at_end(); ++i) {
      FileRecord record = read_file_record(in);
      if (record.is_sound()) records.files.push_back(std::move(record));
    }
  } catch (const DecodeError&) {
    // Records have no length field, so nothing after a bad one can be found.
    in.rest();
  }
  records.damaged = count - static_cast<std::uint32_t>(records.files.size());
  return records;
}

void write_file_records(Writer& out, std::span<const FileRecord> records, TagForm form) {
  out.u32(static_cast<std::uint32_t>(records.size()));
  for (const FileRecord& record : records) write_file_record(out, record, form);
}

}  // namespace paddock::protocol
