#pragma once

#include "paddock/protocol/wire/reader.hpp"
#include "paddock/protocol/wire/writer.hpp"

namespace paddock::protocol {

/// A tag as it lies in a packet. Its views point into that packet.
struct Tag {
  enum class Kind : std::uint8_t { number, text, other };

  /// 0 when the tag has a text name instead.
  std::uint8_t id = 0;
  std::string_view name;
  Kind kind = Kind::other;
  /// Any integer width; 0 for the other kinds.
  std::uint64_t number = 0;
  /// In the sender's encoding; empty for the other kinds.
  std::string_view raw_text;

  std::string text() const { return to_utf8(raw_text); }
  /// The number, or the largest that fits.
  std::uint32_t u32() const {
    return number > UINT32_MAX ? UINT32_MAX : static_cast<std::uint32_t>(number);
  }
};

/// Real lists have about a dozen.
inline constexpr std::uint32_t max_tags = 256;

/// Reads either form.
Tag read_tag(Reader& in);
std::uint32_t read_tag_count(Reader& in);

/// Reads a counted list and hands each tag to `visit`.
template <class Visit>
void read_tags(Reader& in, Visit&& visit) {
  for (std::uint32_t left = read_tag_count(in); left > 0; --left) visit(read_tag(in));
}

/// Every client reads the old form. The compact one is for those that announce it.
enum class TagForm : std::uint8_t { old, compact };

/// Writes a counted list. Nothing else may be written between its tags.
class TagWriter {
 public:
  TagWriter(Writer& out, TagForm form) : out_(out), form_(form), count_position_(out.size()) {
    out_.u32(0);
  }

  TagWriter& number(std::uint8_t id, std::uint64_t value);
  TagWriter& text(std::uint8_t id, std::string_view value);

 private:
  Writer& begin(std::uint8_t type, std::uint8_t id);

  Writer& out_;
  TagForm form_;
  std::size_t count_position_;
  std::uint32_t count_ = 0;
};

}  // namespace paddock::protocol
