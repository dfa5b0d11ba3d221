#include "paddock/protocol/search/file_type.hpp"

#include <unordered_map>

#include "paddock/protocol/search/words.hpp"

namespace paddock::protocol {
namespace {

constexpr std::array<std::pair<FileType, std::string_view>, 5> extensions_by_type{{
    {FileType::audio,
     "aac ac3 aif aifc aiff amr ape au dts flac it m4a m4b mid midi mka mod mp1 mp2 mp3 mpa mpc "
     "oga ogg opus ra s3m wav wma wv xm"},
    {FileType::video,
     "3g2 3gp 3gpp asf avi divx flv m1v m2ts m2v m4v mkv mov mp4 mpe mpeg mpg ogm ogv qt ram rm "
     "rmvb ts vob webm wmv xvid"},
    {FileType::image, "avif bmp gif heic ico jpeg jpg pcx png psd svg tga tif tiff webp wmf xcf"},
    {FileType::program,
     "7z ace apk arj bat bin bz2 cab cbr cbz ccd cmd com cue deb dmg exe gz img iso jar lha lzh "
     "mdf mds msi nrg rar rpm sis tar tgz xz z zip zst"},
    {FileType::document,
     "azw3 chm csv djvu doc docx epub htm html mobi nfo odp ods odt pdf pps ppt pptx ps rtf srt "
     "txt xls xlsx xml"},
}};

}  // namespace

std::string_view extension_of(std::string_view name) {
  const std::size_t dot = name.rfind('.');
  return dot == std::string_view::npos ? std::string_view() : name.substr(dot + 1);
}

FileType file_type_of(std::string_view name) {
  static const auto types = [] {
    std::unordered_map<std::string, FileType> table;
    for (const auto& entry : extensions_by_type) {
      Words::of_query(entry.second).for_each([&](std::string_view extension) {
        table.emplace(extension, entry.first);
      });
    }
    return table;
  }();
  std::string extension(extension_of(name));
  for (char& letter : extension) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  const auto found = types.find(extension);
  return found == types.end() ? FileType::unknown : found->second;
}

FileType file_type_of(const FileRecord& record) {
  const FileType type = file_type_of(record.name);
  return type == FileType::unknown ? record.type : type;
}

}  // namespace paddock::protocol
