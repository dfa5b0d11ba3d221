#pragma once

#include "fuzz/harness/parser.hpp"
#include "paddock/protocol/server/search_expression.hpp"
#include "paddock/protocol/wire/frame.hpp"

// What the targets for messages share. Their inputs have no length field, which a mutation would
// spoil: a family, an opcode, and the body.

namespace paddock::fuzz {

using protocol::DecodeError;
using protocol::Packet;

inline std::optional<Packet> packet_in(ByteView input) {
  if (input.size() < 2) return std::nullopt;
  return Packet{protocol::Family{input[0]}, input[1], input.subspan(2)};
}

inline std::vector<Bytes> without_lengths(std::vector<Bytes> frames) {
  for (Bytes& frame : frames) frame.erase(frame.begin() + 1, frame.begin() + 5);
  return frames;
}

/// Whatever we have read we may pass on, so our own decoder must take it again, and lose no more.
/// `rewrite` decodes a packet and encodes the message; it gives no bytes for one that we ignore.
template <class Rewrite>
bool check_rewriting(ByteView input, Rewrite rewrite) {
  const auto packet = packet_in(input);
  const auto once = packet ? attempt<DecodeError>([&] { return rewrite(*packet); }) : std::nullopt;
  if (!once || once->empty()) return false;
  Bytes twice;
  protocol::FrameDecoder frames;
  for (ByteView rest = *once; const auto next = frames.next(rest);) {
    protocol::append(twice, rewrite(*next));
  }
  require(twice == *once, "a message that we wrote is read as it was written");
  return true;
}

inline void require_sound(std::span<const protocol::FileRecord> records) {
  for (const protocol::FileRecord& record : records) {
    require(record.is_sound(), "a record has a name and a valid size");
    const protocol::MediaInfo& media = record.media;
    for (const auto* text : {&record.name, &media.artist, &media.album, &media.title, &media.codec})
      require(protocol::is_utf8(*text), "a record's text is UTF-8");
  }
}

inline constexpr protocol::FileKey small_file{{{1, 2, 3}}, 3'000'000};
inline constexpr protocol::FileKey large_file{{{4, 5, 6}}, 5'000'000'000};
inline constexpr protocol::Endpoint some_endpoint{{0x0A000002}, 4662};
inline constexpr protocol::Source some_source{
    protocol::ClientId::of(some_endpoint.address), 4662, {true}, protocol::UserHash{{7}}};

inline std::vector<protocol::FileRecord> some_records() {
  return {{small_file, "Grüne Wiese.mp3", protocol::FileType::audio, some_source.id, 4662, 300, 2,
           protocol::MediaInfo{"artist", "album", "title", "mp3", 200, 128}},
          {large_file, "東京の夜景 (director's cut).mkv"}};
}

inline protocol::SearchExpression some_expression() {
  using namespace protocol;
  using Operator = Combination::Operator;
  const SearchExpression words =
      combine(Operator::either, {Keywords{"grune wiese"}}, {Keywords{"夜景"}});
  const SearchExpression filters =
      combine(Operator::both, {TextFilter{file_tag::extension, "avi"}},
              {NumberFilter{file_tag::size, NumberFilter::Comparison::greater, large_file.size}});
  return combine(Operator::first_but_not_second, words, filters);
}

}  // namespace paddock::fuzz
