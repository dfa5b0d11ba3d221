// The files that operators download or keep: archives, server.met, IP filters, hashes, keywords.

#include <libdeflate.h>

#include "fuzz/harness/memory_file.hpp"
#include "fuzz/harness/messages.hpp"
#include "paddock/index_server/service/rules/list_files.hpp"
#include "paddock/protocol/lists/archive.hpp"
#include "paddock/protocol/lists/ip_filter.hpp"
#include "paddock/protocol/lists/server_met.hpp"
#include "paddock/runtime/config/config.hpp"

namespace paddock::fuzz {
namespace {

using namespace protocol;

Bytes deflated(ByteView plain, decltype(libdeflate_gzip_compress)* pack) {
  libdeflate_compressor* packer = libdeflate_alloc_compressor(6);
  Bytes packed(plain.size() + 100);
  packed.resize(pack(packer, plain.data(), plain.size(), packed.data(), packed.size()));
  libdeflate_free_compressor(packer);
  return packed;
}

Bytes zipped(ByteView plain, bool deflate) {
  constexpr std::string_view name = "list.dat";
  const Bytes packed = deflate ? deflated(plain, libdeflate_deflate_compress) : copy_of(plain);
  const auto u32 = [](std::size_t size) { return static_cast<std::uint32_t>(size); };
  Writer shared;
  shared.u16(20).u16(0).u16(deflate ? 8 : 0).u32(0);
  shared.u32(libdeflate_crc32(0, plain.data(), plain.size()));
  const Bytes header =
      shared.u32(u32(packed.size())).u32(u32(plain.size())).u16(name.size()).u16(0).take();

  Writer out;
  out.bytes(bytes_of("PK\3\4")).bytes(header).bytes(bytes_of(name)).bytes(packed);
  const std::size_t start = out.size();
  out.bytes(bytes_of("PK\1\2")).u16(20).bytes(header).bytes(Bytes(14)).bytes(bytes_of(name));
  const std::size_t size = out.size() - start;
  out.bytes(bytes_of("PK\5\6")).u32(0).u16(1).u16(1).u32(u32(size)).u32(u32(start)).u16(0);
  return out.take();
}

bool check_archive(ByteView input) {
  constexpr std::size_t limit = 20'000;
  const auto list = attempt<DecodeError>([&] { return unwrap_list(input, limit); });
  if (!list) return false;
  require(list->size() <= limit, "an archive unpacks to no more than the limit");
  require(unwrap_list(input, list->size()) == *list, "a limit that just fits is enough");
  return true;
}

bool check_server_met(ByteView input) {
  const auto list = attempt<DecodeError>([&] { return parse_server_met(input); });
  if (!list) return false;
  for (const ListedServer& server : list->servers) {
    require(HostAndPort::parse(server.address.text()) == server.address && is_utf8(server.name),
            "a listed server has a valid address and a name in UTF-8");
  }
  return !list->servers.empty();
}

bool check_ip_filter(std::string_view text) {
  const IpFilter filter = parse_ip_filter(text);
  require(filter.bad_lines.size() <= IpFilter::most_bad_lines_kept, "few bad lines are kept");
  std::string written;
  for (const AddressRange& range : filter.blocked.ranges()) {
    require(filter.blocked.contains(range.first) && filter.blocked.contains(range.last),
            "a range blocks both its ends");
    require(range.last.value == UINT32_MAX || !filter.blocked.contains({range.last.value + 1}),
            "ranges that touch are joined");
    written += range.first.text() + " - " + range.last.text() + '\n';
  }
  require(std::ranges::equal(parse_ip_filter(written).blocked.ranges(), filter.blocked.ranges()),
          "a filter survives being written");
  return filter.good_line_count > 0;
}

bool check_hash_line(std::string_view line) {
  const auto hashes = attempt<DecodeError>([&] { return index_server::hashes_in_line(line); });
  if (!hashes) return false;
  std::string upper(line);
  for (char& letter : upper) letter = letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter;
  require(index_server::hashes_in_line(upper) == *hashes, "letter case does not matter");
  for (const FileHash& hash : *hashes) {
    require(upper.find(hash.hex()) != std::string::npos, "each hash stands on its line");
  }
  return true;
}

bool check_keywords(std::string_view text) {
  index_server::KeywordList list;
  while (!text.empty()) {
    const std::string_view entry = take_line(text);
    require(!list.add(entry) || list.matches(entry), "an entry blocks a name just like it");
  }
  return list.size() > 0;
}

template <auto Files>
bool check_list_file(std::string_view content) {
  const MemoryFile file(bytes_of(content));
  runtime::Config config;
  config.control.*Files = {file.path()};
  std::vector<std::string> warnings;
  const auto lists =
      attempt<runtime::ConfigError>([&] { return index_server::load_lists(config, warnings); });
  require(warnings.size() < 30, "a list gives few warnings");
  return lists.has_value();
}

Bytes some_server_met() {
  Writer out;
  out.u8(0xE0).u32(2).endpoint(some_endpoint);
  TagWriter(out, TagForm::old).text(0x01, "name").number(0x0E, 1).number(0x92, 0x200);
  TagWriter(out.endpoint({{}, 4661}), TagForm::compact).text(0x85, "localhost").number(0x97, 4665);
  return out.take();
}

}  // namespace

Target lists_target() {
  using Control = runtime::ControlConfig;
  const Bytes met = some_server_met();
  const Bytes gzipped = deflated(met, libdeflate_gzip_compress);
  const std::string filter =
      "# text\n001.002.003.000 - 001.002.003.255 , 100 , text\ntext:1.2.4.0-1.2.4.9\n"
      "10.0.0.0/8\n\"1.1.1.1\";\"1.1.1.9\";200\n";
  const std::string link = file_link({"name", small_file});
  const std::string hashes = small_file.hash.hex() + ";\"" + large_file.hash.hex() + "\" # remark";
  const std::string keywords = "Grüne Wiese\n夜景 # remark\n\"a\";;\n";
  return {
      {"archive",
       check_archive,
       {joined({gzipped, gzipped}), deflated(Bytes(9000), libdeflate_gzip_compress),
        zipped(met, true), zipped(met, false)}},
      {"server_met", check_server_met, {met, gzipped}},
      text_parser("ip_filter", check_ip_filter, {filter}),
      text_parser("hash_line", check_hash_line, {link + ' ' + link, hashes}),
      text_parser("keywords", check_keywords, {keywords}),
      text_parser("hash_file", check_list_file<&Control::blocked_hashes>,
                  {"sep=;\r\nhash\r\n" + hashes + "\r\n" + link}),
      text_parser("keyword_file", check_list_file<&Control::blocked_keywords>, {keywords}),
      text_parser("ip_filter_file", check_list_file<&Control::ip_filters>, {filter}),
  };
}

}  // namespace paddock::fuzz
