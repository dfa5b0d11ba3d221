#include "paddock/protocol/search/fold.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>

#include "paddock/protocol/core/bytes.hpp"
#include "paddock/protocol/wire/text.hpp"

namespace paddock::protocol {
namespace {

using Character = utf8proc_int32_t;
using CharacterRange = std::pair<Character, Character>;

/// Marks that people leave out as they type: Latin, Greek and Cyrillic accents, Hebrew points and
/// Arabic vowels. The marks of other scripts tell words apart.
constexpr std::array<CharacterRange, 6> optional_marks{{{0x0300, 0x036F},
                                                        {0x0591, 0x05BD},
                                                        {0x05BF, 0x05C7},
                                                        {0x0640, 0x0640},
                                                        {0x064B, 0x065F},
                                                        {0x0670, 0x0670}}};

/// Thai and Lao, Myanmar, Khmer, kana, Han, and Hangul, which joins particles to its words.
constexpr std::array<CharacterRange, 9> unspaced_scripts{{{0x0E00, 0x0EFF},
                                                          {0x1000, 0x109F},
                                                          {0x1780, 0x17FF},
                                                          {0x3005, 0x312F},
                                                          {0x31F0, 0x31FF},
                                                          {0x3400, 0x9FFF},
                                                          {0xAC00, 0xD7AF},
                                                          {0xF900, 0xFAFF},
                                                          {0x20000, 0x3FFFF}}};

bool is_among(std::span<const CharacterRange> ranges, Character character) {
  return std::ranges::any_of(ranges, [&](const CharacterRange& range) {
    return range.first <= character && character <= range.second;
  });
}

std::vector<Character> characters_of(std::string_view utf8) {
  std::vector<Character> characters;
  for (ByteView rest = bytes_of(utf8); !rest.empty();) {
    const auto length = utf8proc_iterate(rest.data(), std::ssize(rest), &characters.emplace_back());
    rest = rest.subspan(static_cast<std::size_t>(length));
  }
  return characters;
}

/// Undoes a reading of UTF-8 as Windows-1252 or Latin-1, which makes "Ã©" of "é".
std::vector<Character> repaired(std::vector<Character> characters) {
  static const std::vector<Character> code_page = [] {
    std::string departures;
    for (int byte = 0x80; byte < 0xA0; ++byte) departures += static_cast<char>(byte);
    return characters_of(to_utf8(departures));
  }();
  std::string bytes;
  for (const Character character : characters) {
    const auto found = std::ranges::find(code_page, character);
    if (character > 0xFF && found == code_page.end()) return characters;
    bytes += static_cast<char>(character > 0xFF ? 0x80 + (found - code_page.begin()) : character);
  }
  return is_utf8(bytes) ? characters_of(bytes) : characters;
}

/// Letters that people type as plain ones, although Unicode does not take them apart.
std::string_view plain_spelling(Character character) {
  switch (character) {
    case U'æ': return "ae";
    case U'œ': return "oe";
    case U'ø': return "o";
    case U'ð':
    case U'đ': return "d";
    case U'ħ': return "h";
    case U'ı': return "i";
    case U'ł': return "l";
    case U'þ': return "th";
    default: return {};
  }
}

bool is_word_character(Character character) {
  const utf8proc_category_t category = utf8proc_category(character);
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_NO;
}

void append_piece(std::vector<Character>& folded, Character piece) {
  constexpr Character katakana_to_hiragana = U'ア' - U'あ';
  if (is_among(optional_marks, piece)) return;
  if (const std::string_view plain = plain_spelling(piece); !plain.empty()) {
    folded.insert(folded.end(), plain.begin(), plain.end());
  } else if (piece >= Character{U'ァ'} && piece <= Character{U'ヶ'}) {
    folded.push_back(piece - katakana_to_hiragana);
  } else {
    folded.push_back(is_word_character(piece) ? piece : ' ');
  }
}

void append_folded(std::vector<Character>& folded, Character character) {
  constexpr std::u32string_view apostrophes = U"'`´‘’ʼ＇";
  constexpr Character zero_width_space = 0x200B;
  if (apostrophes.find(static_cast<char32_t>(character)) != std::u32string_view::npos) {
    return folded.push_back('\'');
  }
  // Soft hyphens and joiners stand inside words.
  const bool is_format = utf8proc_category(character) == UTF8PROC_CATEGORY_CF;
  if (is_format && character != zero_width_space) return;
  if (!is_word_character(character)) return folded.push_back(' ');

  constexpr auto options = static_cast<utf8proc_option_t>(UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT |
                                                          UTF8PROC_CASEFOLD | UTF8PROC_IGNORE);
  std::array<Character, 32> pieces{};
  const auto count =
      utf8proc_decompose_char(character, pieces.data(), pieces.size(), options, nullptr);
  std::for_each_n(pieces.begin(), std::clamp<utf8proc_ssize_t>(count, 0, pieces.size()),
                  [&](Character piece) { append_piece(folded, piece); });
}

}  // namespace

std::u32string fold(std::string_view text) {
  std::vector<Character> folded;
  for (const Character character : repaired(characters_of(to_utf8(text)))) {
    append_folded(folded, character);
  }
  // Puts Hangul syllables and voiced kana together again.
  const auto count = utf8proc_normalize_utf32(folded.data(), std::ssize(folded), UTF8PROC_COMPOSE);
  return {folded.begin(), folded.begin() + count};
}

bool is_written_unspaced(char32_t character) {
  return is_among(unspaced_scripts, static_cast<Character>(character));
}

}  // namespace paddock::protocol
