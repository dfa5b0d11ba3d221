#include "paddock/sim/replay/text_stream.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <array>
#include <system_error>

#include "paddock/runtime/text/decode.hpp"
#include "paddock/sim/scenario/assignment.hpp"

namespace paddock::sim {
namespace {

constexpr unsigned read_size = 1024 * 1024;
constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

std::string_view wide_mark_for(std::string_view start) {
  using namespace std::string_view_literals;
  switch (runtime::detect_encoding(start)) {
    case runtime::TextEncoding::utf16_little: return "\xFF\xFE";
    case runtime::TextEncoding::utf16_big: return "\xFE\xFF";
    case runtime::TextEncoding::utf32_little: return "\xFF\xFE\0\0"sv;
    case runtime::TextEncoding::utf32_big: return "\0\0\xFE\xFF"sv;
    case runtime::TextEncoding::utf8: break;
  }
  return {};
}

void reject_other_formats(const std::string& path, std::string_view start) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> formats{{
      {"PK\x03\x04", "a zip file or a workbook; unpack it, or save it as CSV"},
      {"\xD0\xCF\x11\xE0", "a workbook; save it as CSV"},
      {"\x28\xB5\x2F\xFD", "packed with zstd; unpack it, or pack it with gzip"},
      {"\xFD\x37zXZ", "packed with xz; unpack it, or pack it with gzip"},
      {{"SQLite format 3\0", 16}, "a packed or piped SQLite database; give the plain file"},
  }};
  for (const auto& [magic, what] : formats) {
    if (start.starts_with(magic)) throw InputError(fmt::format("{}: is {}", path, what));
  }
}

}  // namespace

TextStream::TextStream(const std::string& path)
    : path_(path), file_(gzopen(path.c_str(), "rb"), gzclose) {
  if (!file_) throw InputError(path + ": " + std::generic_category().message(errno));
  read_onto(buffer_);
  reject_other_formats(path, buffer_);
  wide_mark_ = wide_mark_for(buffer_);
  if (!wide_mark_.empty()) {
    pending_.swap(buffer_);
    decode_pending();
  }
  while (buffer_.compare(position_, utf8_mark.size(), utf8_mark) == 0)
    position_ += utf8_mark.size();
}

double TextStream::bytes_read() const { return static_cast<double>(gzoffset(file_.get())); }

void TextStream::refill() {
  buffer_.erase(0, position_);
  position_ = 0;
  while (buffer_.size() < lookahead && !ended_) {
    read_onto(wide_mark_.empty() ? buffer_ : pending_);
    if (!wide_mark_.empty()) decode_pending();
  }
}

void TextStream::read_onto(std::string& text) {
  const std::size_t before = text.size();
  text.resize(before + read_size);
  const int count = gzread(file_.get(), text.data() + before, read_size);
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (status == Z_ERRNO) throw InputError(path_ + ": " + std::generic_category().message(errno));
  if (status != Z_OK) throw InputError(path_ + ": the gzip data is damaged or cut short");
  text.resize(before + static_cast<std::size_t>(count));
  ended_ = static_cast<unsigned>(count) < read_size;
  // DOS tools end a file with Ctrl-Z.
  if (ended_ && text.ends_with("\n\x1A")) text.pop_back();
}

void TextStream::decode_pending() {
  const std::size_t unit = wide_mark_.size();
  if (ended_ && pending_.size() % unit != 0)
    throw InputError(path_ + ": the text ends in the middle of a character");
  // The piece ends after a line feed, so that it parts neither a surrogate pair nor a CRLF.
  std::string line_feed(unit, '\0');
  (wide_mark_[0] == '\xFF' ? line_feed.front() : line_feed.back()) = '\n';
  const std::size_t whole = pending_.size() / unit * unit;
  std::size_t end = whole;
  while (!ended_ && end > 0 && pending_.compare(end - unit, unit, line_feed) != 0) end -= unit;
  if (end == 0) end = whole;
  buffer_ += runtime::decode_text(std::string(wide_mark_).append(pending_, 0, end));
  pending_.erase(0, end);
}

}  // namespace paddock::sim
