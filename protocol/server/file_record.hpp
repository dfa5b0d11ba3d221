#pragma once

#include "paddock/protocol/core/file.hpp"
#include "paddock/protocol/wire/tag.hpp"

namespace paddock::protocol {

/// The ids of a file's tags. Search filters name their field by the same ids.
namespace file_tag {
inline constexpr std::uint8_t name = 0x01;
inline constexpr std::uint8_t size = 0x02;
inline constexpr std::uint8_t type = 0x03;
inline constexpr std::uint8_t extension = 0x04;
inline constexpr std::uint8_t sources = 0x15;
inline constexpr std::uint8_t complete_sources = 0x30;
inline constexpr std::uint8_t size_upper = 0x3A;
inline constexpr std::uint8_t artist = 0xD0;
inline constexpr std::uint8_t album = 0xD1;
inline constexpr std::uint8_t title = 0xD2;
inline constexpr std::uint8_t length = 0xD3;
inline constexpr std::uint8_t bitrate = 0xD4;
inline constexpr std::uint8_t codec = 0xD5;
}  // namespace file_tag

/// The id for a tag that old clients name in words, such as "bitrate"; 0 for any other name.
std::uint8_t file_tag_named(std::string_view name);

/// Numbered as on the wire. Clients publish archives and disc images as programs.
enum class FileType : std::uint8_t { unknown, audio, video, image, program, document };

/// "Audio", "Pro" and so on; empty for unknown.
std::string_view wire_name(FileType type);
/// Ignores letter case, and takes "Arc" and "Iso" for programs.
FileType file_type_named(std::string_view name);

struct MediaInfo {
  std::string artist;
  std::string album;
  std::string title;
  std::string codec;
  std::uint32_t length_seconds = 0;
  std::uint32_t bitrate_kbit = 0;

  bool operator==(const MediaInfo&) const = default;
};

/// A file in an offer or a search result. All text is UTF-8.
struct FileRecord {
  FileKey file;
  std::string name;
  FileType type = FileType::unknown;
  /// In a result, a source that the client will use; 0 and 0 name none. In an offer, see below.
  ClientId id;
  std::uint16_t port = 0;
  std::uint32_t sources = 0;
  std::uint32_t complete_sources = 0;
  MediaInfo media;

  /// In offers, special ids and ports say whether the client has the whole file.
  void mark_offered(bool complete);
  bool is_offered_as_partial() const;

  bool is_sound() const { return file.has_valid_size() && !name.empty(); }
  bool operator==(const FileRecord&) const = default;
};

FileRecord read_file_record(Reader& in);
void write_file_record(Writer& out, const FileRecord& record, TagForm form);

/// Clients and servers bend these lists, so reading one keeps every sound record.
struct FileRecords {
  std::vector<FileRecord> files;
  /// Records without a name or a valid size, and those that were counted but cannot be read.
  std::uint32_t damaged = 0;

  bool operator==(const FileRecords&) const = default;
};

FileRecords read_file_records(Reader& in);
void write_file_records(Writer& out, std::span<const FileRecord> records, TagForm form);

}  // namespace paddock::protocol
