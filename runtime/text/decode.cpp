#include "paddock/runtime/text/decode.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <array>
#include <cstring>
#include <fstream>
#include <memory>

#include "paddock/protocol/wire/text.hpp"

namespace paddock::runtime {
namespace {

using namespace std::string_view_literals;

std::string from_wide(std::string_view raw, const char* encoding, std::size_t unit) {
  iconv_t handle = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(handle) == -1) {
    throw std::runtime_error(fmt::format("this system cannot convert from {}", encoding));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(handle, iconv_close);

  constexpr std::string_view replacement = "\uFFFD";
  std::string text(2 * raw.size() + replacement.size(), '\0');
  char* in = const_cast<char*>(raw.data());
  char* out = text.data();
  std::size_t in_left = raw.size();
  std::size_t out_left = text.size();
  while (in_left > 0 && iconv(handle, &in, &in_left, &out, &out_left) == SIZE_MAX) {
    const std::size_t skipped = std::min(unit, in_left);
    in += skipped;
    in_left -= skipped;
    out += replacement.copy(out, replacement.size());
    out_left -= replacement.size();
  }
  text.resize(text.size() - out_left);
  return text;
}

std::string to_narrow(std::string_view raw) {
  switch (detect_encoding(raw)) {
    case TextEncoding::utf16_little: return from_wide(raw, "UTF-16LE", 2);
    case TextEncoding::utf16_big: return from_wide(raw, "UTF-16BE", 2);
    case TextEncoding::utf32_little: return from_wide(raw, "UTF-32LE", 4);
    case TextEncoding::utf32_big: return from_wide(raw, "UTF-32BE", 4);
    case TextEncoding::utf8: break;
  }
  return std::string(raw);
}

}  // namespace

TextEncoding detect_encoding(std::string_view start) {
  if (start.starts_with("\xFF\xFE\0\0"sv)) return TextEncoding::utf32_little;
  if (start.starts_with("\0\0\xFE\xFF"sv)) return TextEncoding::utf32_big;
  if (start.starts_with("\xFF\xFE")) return TextEncoding::utf16_little;
  if (start.starts_with("\xFE\xFF")) return TextEncoding::utf16_big;
  if (start.size() < 2 || (start[0] == 0) == (start[1] == 0)) return TextEncoding::utf8;
  return start[0] == 0 ? TextEncoding::utf16_big : TextEncoding::utf16_little;
}

std::string decode_text(std::string_view raw) {
  const std::string utf8 = protocol::to_utf8(to_narrow(raw));
  // DOS tools end a file with Ctrl-Z.
  const std::size_t end = utf8.find_last_not_of('\x1A') + 1;
  std::string text;
  text.reserve(end);
  // Carriage returns end lines themselves, unless a line feed follows them.
  std::size_t returns = 0;
  for (const char letter : std::string_view(utf8).substr(0, end)) {
    if (letter == '\r') {
      ++returns;
      continue;
    }
    if (returns > 0 && letter != '\n') text.append(returns, '\n');
    returns = 0;
    text += letter;
  }
  text.append(returns, '\n');
  return text;
}

std::string read_text_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string raw;
  std::array<char, 65536> piece{};
  while (file.read(piece.data(), piece.size()) || file.gcount() > 0) {
    raw.append(piece.data(), static_cast<std::size_t>(file.gcount()));
  }
  if (!file.eof()) {
    throw std::runtime_error(
        fmt::format("cannot read {}: {}", path.string(), std::strerror(errno)));
  }
  return decode_text(raw);
}

std::string_view trim(std::string_view text) {
  constexpr std::array spaces{" "sv,      "\t"sv,     "\r"sv,     "\n"sv,    "\u00A0"sv,
                              "\u200B"sv, "\u202F"sv, "\u3000"sv, "\uFEFF"sv};
  for (std::size_t before = SIZE_MAX; text.size() != before;) {
    before = text.size();
    for (const std::string_view space : spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string ascii_lower(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

}  // namespace paddock::runtime
