#pragma once

#include <memory>
#include <string>
#include <string_view>

struct gzFile_s;

namespace paddock::sim {

/// Reads a text file of any length piece by piece. It unpacks gzip, drops a byte-order mark and
/// turns UTF-16 and UTF-32 into UTF-8; other bytes pass as they are. Throws InputError.
class TextStream {
 public:
  /// `peek` shows at least this much, unless the file ends sooner.
  static constexpr std::size_t lookahead = std::size_t{256} * 1024;

  explicit TextStream(const std::string& path);

  /// The unread text. It stays valid until the next call.
  std::string_view peek() {
    if (buffer_.size() - position_ < lookahead && !ended_) refill();
    return std::string_view(buffer_).substr(position_);
  }
  void skip(std::size_t bytes) { position_ += bytes; }

  /// Whether `peek` shows all the rest.
  [[nodiscard]] bool ended() const { return ended_; }
  /// How far into the file on disk the reading is.
  [[nodiscard]] double bytes_read() const;

 private:
  void refill();
  void read_onto(std::string& text);
  void decode_pending();

  std::string path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
  /// The byte-order mark for a wide encoding, which is as long as one code unit; else empty.
  std::string_view wide_mark_;
  std::string pending_;  // wide text that is not decoded yet
  std::string buffer_;
  std::size_t position_ = 0;
  bool ended_ = false;
};

}  // namespace paddock::sim
