#pragma once

#include <optional>
#include <stdexcept>

#include "paddock/protocol/core/bytes.hpp"

namespace paddock::fuzz {

using protocol::Bytes;
using protocol::bytes_of;
using protocol::ByteView;
using protocol::text_of;

/// One parser, and what must hold whatever it is given.
struct Parser {
  std::string_view name;
  /// Returns whether the parser accepted the input. Any exception that leaves it is a finding.
  std::function<bool(ByteView)> check;
  /// Inputs that it accepts.
  std::vector<Bytes> seeds;
};

/// The first byte of a target's input is a position in this list, so add new parsers at the end.
using Target = std::vector<Parser>;

inline void run(const Target& target, ByteView input) {
  if (!input.empty() && input[0] < target.size()) target[input[0]].check(input.subspan(1));
}

inline void require(bool holds, const char* property) {
  if (!holds) throw std::logic_error(std::string("this does not hold: ") + property);
}

/// The result of `parse`, or nothing if it refuses its input in the way that it promises to.
template <class Refusal, class Parse>
auto attempt(Parse&& parse) -> std::optional<decltype(parse())> {
  try {
    return parse();
  } catch (const Refusal& refusal) {
    require(*refusal.what() != '\0', "a refusal names its cause");
    return std::nullopt;
  }
}

inline Parser text_parser(std::string_view name, bool (*check)(std::string_view),
                          const std::vector<std::string>& seeds) {
  Parser parser{name, [check](ByteView input) { return check(text_of(input)); }};
  for (const std::string& seed : seeds) parser.seeds.push_back(protocol::copy_of(bytes_of(seed)));
  return parser;
}

/// Takes the text before the first line end off the front of `text`.
inline std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(text.size(), line.size() + 1));
  return line;
}

inline Bytes joined(std::initializer_list<Bytes> pieces) {
  Bytes all;
  for (const Bytes& piece : pieces) protocol::append(all, piece);
  return all;
}

/// Stands in for randomness, so that an input does the same in every run.
inline void predictable(protocol::MutableByteView out) {
  std::uint8_t next = 3;
  for (std::uint8_t& byte : out) byte = next++;
}

}  // namespace paddock::fuzz
