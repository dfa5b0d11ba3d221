#include "paddock/index_server/state/catalog/label.hpp"

#include "paddock/protocol/search/file_type.hpp"

namespace paddock::index_server {
namespace {

constexpr std::size_t longest_name = 512;
constexpr std::size_t longest_media_text = 128;
constexpr std::uint16_t details_flag = 0x8000;

/// Starts with its own length.
Bytes packed_details(const FileRecord& record) {
  const protocol::MediaInfo& media = record.media;
  protocol::Writer out;
  out.u32(0).u8(static_cast<std::uint8_t>(protocol::file_type_of(record)));
  out.u32(media.length_seconds).u32(media.bitrate_kbit);
  for (const std::string* text : {&media.artist, &media.album, &media.title, &media.codec}) {
    out.text(protocol::truncate_utf8(*text, longest_media_text));
  }
  out.patch_u32(0, static_cast<std::uint32_t>(out.size() - 4));
  return out.take();
}

}  // namespace

std::string_view Label::name_in(const FileRecord& record) {
  return protocol::truncate_utf8(record.name, longest_name);
}

bool Label::has_details(const FileRecord& record) {
  // Clients tell the type from the extension, so it is kept only where that says nothing.
  return record.media != protocol::MediaInfo{} ||
         (record.type != protocol::FileType::unknown &&
          protocol::file_type_of(record.name) == protocol::FileType::unknown);
}

Label::Label(const FileRecord& record) {
  const std::string_view text = name_in(record);
  const Bytes details = has_details(record) ? packed_details(record) : Bytes();
  const auto head = static_cast<std::uint16_t>(text.size() | (details.empty() ? 0 : details_flag));
  block_ = std::make_unique<std::uint8_t[]>(sizeof head + text.size() + details.size());
  std::memcpy(block_.get(), &head, sizeof head);
  std::ranges::copy(details, std::ranges::copy(text, block_.get() + sizeof head).out);
}

std::uint16_t Label::header() const { return protocol::Reader({block_.get(), 2}).u16(); }

std::string_view Label::name() const {
  return protocol::text_of({block_.get() + 2, std::size_t{header()} % details_flag});
}

bool Label::has_details() const { return header() >= details_flag; }

void Label::fill(FileRecord& record) const {
  record.name = name();
  if (!has_details()) {
    record.type = protocol::FileType::unknown;
    if (record.media != protocol::MediaInfo{}) record.media = {};
    return;
  }
  const std::uint8_t* details = block_.get() + 2 + record.name.size();
  protocol::Reader in({details + 4, protocol::Reader({details, 4}).u32()});
  protocol::MediaInfo& media = record.media;
  record.type = protocol::FileType{in.u8()};
  media.length_seconds = in.u32();
  media.bitrate_kbit = in.u32();
  for (std::string* text : {&media.artist, &media.album, &media.title, &media.codec}) {
    *text = in.raw_text();
  }
}

}  // namespace paddock::index_server
