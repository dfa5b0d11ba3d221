#include "paddock/protocol/lists/archive.hpp"

#include <fmt/core.h>
#include <libdeflate.h>
#include <strings.h>

#include <algorithm>
#include <memory>

#include "paddock/protocol/wire/reader.hpp"

namespace paddock::protocol {
namespace {

constexpr std::string_view gzip_mark = "\x1F\x8B";
constexpr std::string_view zip_member_mark = "PK\3\4";
constexpr std::string_view zip_end_mark = "PK\5\6";

auto make_unpacker() {
  std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> unpacker(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!unpacker) throw std::bad_alloc();
  return unpacker;
}

[[noreturn]] void throw_list_too_large(std::size_t max_size) {
  throw DecodeError(fmt::format("the list is larger than the limit of {} bytes", max_size));
}

Bytes gunzip(ByteView file, std::size_t max_size) {
  const auto unpacker = make_unpacker();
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

struct ZipMember {
  std::string_view name;
  bool encrypted = false;
  std::uint16_t method = 0;
  std::uint32_t checksum = 0;
  std::uint32_t size = 0;
  ByteView packed;

  bool is_named_like_a_list() const {
    if (name.size() < 4 || name.starts_with("__MACOSX/")) return false;
    return std::ranges::any_of(std::array{".met", ".dat", ".p2p"}, [&](const char* extension) {
      return strncasecmp(&name[name.size() - 4], extension, 4) == 0;
    });
  }
};

Reader reader_at(ByteView file, std::size_t offset) {
  Reader in(file);
  in.bytes(offset);
  return in;
}

/// Reads an entry of the central directory, as a member's own header may lack the sizes.
ZipMember read_zip_member(Reader& directory, ByteView file) {
  ZipMember member;
  directory.bytes(8);
  member.encrypted = (directory.u16() & 1) != 0;
  member.method = directory.u16();
  directory.bytes(4);
  member.checksum = directory.u32();
  const std::uint32_t packed_size = directory.u32();
  member.size = directory.u32();
  const std::size_t name_size = directory.u16();
  std::size_t trailer_size = directory.u16();
  trailer_size += directory.u16();
  directory.bytes(8);
  Reader header = reader_at(file, std::size_t{directory.u32()} + 26);
  member.name = text_of(directory.bytes(name_size));
  directory.bytes(trailer_size);

  const std::size_t own_name_size = header.u16();
  header.bytes(own_name_size + header.u16());
  member.packed = header.bytes(packed_size);
  return member;
}

std::vector<ZipMember> read_zip_members(ByteView file) {
  try {
    Reader end = reader_at(file, text_of(file).rfind(zip_end_mark));
    end.bytes(10);
    std::vector<ZipMember> members(end.u16());
    end.bytes(4);
    Reader directory = reader_at(file, end.u32());
    for (ZipMember& member : members) member = read_zip_member(directory, file);
    return members;
  } catch (const DecodeError&) {
    throw DecodeError("the zip file is damaged or cut short");
  }
}

Bytes unzip(ByteView file, std::size_t max_size) {
  constexpr std::uint16_t stored = 0;
  constexpr std::uint16_t deflated = 8;
  const std::vector<ZipMember> members = read_zip_members(file);
  if (members.empty()) throw DecodeError("the zip file is empty");
  const ZipMember& member = *std::ranges::max_element(members, {}, [](const ZipMember& candidate) {
    return std::pair(candidate.is_named_like_a_list(), candidate.size);
  });
  if (member.encrypted) throw DecodeError("the zip file needs a password; unpack it first");
  if (member.method != stored && member.method != deflated) {
    throw DecodeError("the zip file is packed with a method other than deflate; unpack it first");
  }
  if (member.size > max_size) throw_list_too_large(max_size);

  Bytes plain = member.method == stored ? copy_of(member.packed) : Bytes(member.size);
  const bool unpacked = member.method == stored ||
                        libdeflate_deflate_decompress(make_unpacker().get(), member.packed.data(),
                                                      member.packed.size(), plain.data(),
                                                      plain.size(), nullptr) == LIBDEFLATE_SUCCESS;
  if (!unpacked || plain.size() != member.size ||
      libdeflate_crc32(0, plain.data(), plain.size()) != member.checksum) {
    throw DecodeError("the zip file is damaged");
  }
  return plain;
}

}  // namespace

Bytes unwrap_list(ByteView file, std::size_t max_size) {
  const std::string_view start = text_of(file);
  if (start.starts_with(gzip_mark)) return gunzip(file, max_size);
  if (start.starts_with(zip_member_mark) || start.starts_with(zip_end_mark)) {
    return unzip(file, max_size);
  }
  if (file.size() > max_size) throw_list_too_large(max_size);
  return copy_of(file);
}

}  // namespace paddock::protocol
