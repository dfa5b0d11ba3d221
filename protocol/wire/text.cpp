#include "paddock/protocol/wire/text.hpp"

#include <utf8proc.h>

#include <array>

#include "paddock/protocol/core/bytes.hpp"

namespace paddock::protocol {
namespace {

std::string from_windows_1252(std::string_view raw) {
  // The code page is Latin-1 but for these, which stand at 0x80 to 0x9F.
  constexpr std::u16string_view departures = u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";
  static_assert(departures.size() == 32);
  std::string text;
  for (const std::uint8_t byte : bytes_of(raw)) {
    const int character = byte >= 0x80 && byte < 0xA0 ? departures[byte - 0x80U] : byte;
    std::array<std::uint8_t, 4> encoded{};
    const auto length = static_cast<std::size_t>(utf8proc_encode_char(character, encoded.data()));
    text += text_of(ByteView(encoded).first(length));
  }
  return text;
}

}  // namespace

bool is_utf8(std::string_view text) {
  const ByteView bytes = bytes_of(text);
  for (std::size_t at = 0; at < bytes.size();) {
    if (bytes[at] < 0x80) {
      ++at;
      continue;
    }
    utf8proc_int32_t character = 0;
    const auto length =
        utf8proc_iterate(&bytes[at], static_cast<utf8proc_ssize_t>(bytes.size() - at), &character);
    if (length <= 0) return false;
    at += static_cast<std::size_t>(length);
  }
  return true;
}

std::string to_utf8(std::string_view raw) {
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  while (raw.starts_with(byte_order_mark)) raw.remove_prefix(byte_order_mark.size());
  return is_utf8(raw) ? std::string(raw) : from_windows_1252(raw);
}

std::string_view truncate_utf8(std::string_view text, std::size_t max_bytes) {
  if (text.size() <= max_bytes) return text;
  while (max_bytes > 0 && (bytes_of(text)[max_bytes] & 0xC0) == 0x80) --max_bytes;
  return text.substr(0, max_bytes);
}

}  // namespace paddock::protocol
