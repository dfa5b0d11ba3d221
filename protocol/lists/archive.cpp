#include "paddock/protocol/lists/archive.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/core.h>
#include <libdeflate.h>
#include <strings.h>

#include <algorithm>
#include <array>
#include <clocale>
#include <memory>

#include "paddock/protocol/wire/reader.hpp"

namespace paddock::protocol {
namespace {

constexpr std::string_view gzip_mark = "\x1F\x8B";
constexpr std::string_view zip_member_mark = "PK\3\4";
constexpr std::string_view zip_end_mark = "PK\5\6";

[[noreturn]] void throw_list_too_large(std::size_t max_size) {
  throw DecodeError(fmt::format("the list is larger than the limit of {} bytes", max_size));
}

Bytes gunzip(ByteView file, std::size_t max_size) {
  const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> unpacker(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!unpacker) throw std::bad_alloc();
  Bytes plain(std::min(max_size, 8 * file.size()));
  std::size_t filled = 0;
  // Files that were joined with cat have several members.
  while (text_of(file).starts_with(gzip_mark)) {
    std::size_t taken = 0;
    std::size_t given = 0;
    const auto result =
        libdeflate_gzip_decompress_ex(unpacker.get(), file.data(), file.size(),
                                      plain.data() + filled, plain.size() - filled, &taken, &given);
    if (result == LIBDEFLATE_SUCCESS) {
      file = file.subspan(taken);
      filled += given;
      continue;
    }
    if (result != LIBDEFLATE_INSUFFICIENT_SPACE) {
      throw DecodeError("the gzip file is damaged or cut short");
    }
    if (plain.size() == max_size) throw_list_too_large(max_size);
    plain.resize(std::min(max_size, 4 * plain.size()));
  }
  plain.resize(filled);
  return plain;
}

/// libarchive drops a member's name if the thread's locale cannot express it.
class Utf8Locale {
 public:
  Utf8Locale() = default;
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;
  ~Utf8Locale() {
    uselocale(previous_);
    if (utf8_ != nullptr) freelocale(utf8_);
  }

 private:
  locale_t utf8_ = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  locale_t previous_ = uselocale(utf8_);
};

/// Goes through the members that a zip file's central directory lists.
class ZipReader {
 public:
  explicit ZipReader(ByteView file) {
    if (!zip_) throw std::bad_alloc();
    archive_read_support_format_zip_seekable(zip_.get());
    if (archive_read_open_memory(zip_.get(), file.data(), file.size()) != ARCHIVE_OK) throw_cut();
  }

  /// False after the last.
  bool next_member() {
    const int result = archive_read_next_header(zip_.get(), &member_);
    if (result < ARCHIVE_WARN) throw_cut();
    return result != ARCHIVE_EOF;
  }

  std::uint64_t size() const { return static_cast<std::uint64_t>(archive_entry_size(member_)); }

  bool is_named_like_a_list() const {
    const char* const path = archive_entry_pathname(member_);
    const std::string_view name = path == nullptr ? "" : path;
    if (name.size() < 4 || name.starts_with("__MACOSX/")) return false;
    return std::ranges::any_of(std::array{".met", ".dat", ".p2p"}, [&](const char* extension) {
      return strncasecmp(&name[name.size() - 4], extension, 4) == 0;
    });
  }

  Bytes unpack(std::size_t max_size) {
    if (archive_entry_is_encrypted(member_) != 0) {
      throw DecodeError("the zip file needs a password; unpack it first");
    }
    // With the other methods, the file says how much memory unpacking may take.
    const std::string_view format = archive_format_name(zip_.get());
    if (!format.ends_with("(uncompressed)") && !format.ends_with("(deflation)")) {
      throw DecodeError("the zip file is packed with a method other than deflate; unpack it first");
    }
    if (size() > max_size) throw_list_too_large(max_size);

    // Asking for a byte more reaches the member's end, where its checksum is compared.
    Bytes plain(size() + 1);
    if (archive_read_data(zip_.get(), plain.data(), plain.size()) != archive_entry_size(member_)) {
      throw DecodeError("the zip file is damaged");
    }
    plain.pop_back();
    return plain;
  }

 private:
  [[noreturn]] static void throw_cut() {
    throw DecodeError("the zip file is damaged or cut short");
  }

  std::unique_ptr<archive, int (*)(archive*)> zip_{archive_read_new(), archive_read_free};
  archive_entry* member_ = nullptr;
};

/// libarchive looks for the directory only near the end, and a comment may be 64 KiB long.
ByteView without_comment(ByteView zip) {
  constexpr std::size_t end_record_size = 22;
  const std::size_t end = text_of(zip).rfind(zip_end_mark);
  return end == std::string_view::npos ? zip
                                       : zip.first(std::min(zip.size(), end + end_record_size));
}

Bytes unzip(ByteView file, std::size_t max_size) {
  const Utf8Locale locale;
  std::vector<std::pair<bool, std::uint64_t>> ranks;
  for (ZipReader zip(file); zip.next_member();) {
    ranks.emplace_back(zip.is_named_like_a_list(), zip.size());
  }
  if (ranks.empty()) throw DecodeError("the zip file is empty");

  ZipReader zip(file);
  const auto best = std::ranges::max_element(ranks);
  for (auto rank = ranks.begin(); rank <= best; ++rank) zip.next_member();
  return zip.unpack(max_size);
}

}  // namespace

Bytes unwrap_list(ByteView file, std::size_t max_size) {
  const std::string_view start = text_of(file);
  if (start.starts_with(gzip_mark)) return gunzip(file, max_size);
  if (start.starts_with(zip_member_mark)) return unzip(without_comment(file), max_size);
  if (start.starts_with(zip_end_mark)) throw DecodeError("the zip file is empty");
  if (file.size() > max_size) throw_list_too_large(max_size);
  return copy_of(file);
}

}  // namespace paddock::protocol
