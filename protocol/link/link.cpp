#include "paddock/protocol/link/link.hpp"

#include <fmt/core.h>

#include "paddock/protocol/core/decimal.hpp"
#include "paddock/protocol/wire/reader.hpp"
#include "paddock/protocol/wire/text.hpp"

namespace paddock::protocol {
namespace {

constexpr std::string_view base32_digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

std::string ascii_upper(std::string_view text) {
  std::string upper(text);
  for (char& letter : upper) {
    if (letter >= 'a' && letter <= 'z') letter = static_cast<char>(letter - 'a' + 'A');
  }
  return upper;
}

std::vector<std::string_view> split_at(std::string_view text, std::string_view separator) {
  const std::string upper = ascii_upper(text);
  std::vector<std::string_view> fields;
  for (std::size_t start = 0;;) {
    const std::size_t end = upper.find(separator, start);
    fields.push_back(text.substr(start, end - start));
    if (end == std::string::npos) return fields;
    start = end + separator.size();
  }
}

/// The fields after "ed2k://|KIND|".
std::vector<std::string_view> link_fields(std::string_view text, std::string_view kind) {
  constexpr std::string_view space = " \t\r\n";
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(space)));
  text = text.substr(0, text.find_last_not_of(space) + 1);
  auto fields = split_at(text, text.find('|') == std::string_view::npos ? "%7C" : "|");
  if (fields.size() < 2 || ascii_upper(fields[0]) != "ED2K://" ||
      ascii_upper(fields[1]) != ascii_upper(kind)) {
    throw DecodeError(fmt::format("the link does not start with ed2k://|{}|", kind));
  }
  fields.erase(fields.begin(), fields.begin() + 2);
  return fields;
}

std::string decode_link_name(std::string_view field) {
  std::string raw;
  for (std::size_t at = 0; at < field.size(); ++at) {
    std::uint8_t byte = 0;
    if (field[at] == '%' && from_hex(field.substr(at + 1, 2), {&byte, 1})) {
      raw += static_cast<char>(byte);
      at += 2;
    } else {
      raw += field[at];
    }
  }
  std::ranges::replace(raw, '/', '_');
  return to_utf8(raw);
}

std::string encode_link_name(std::string_view name) {
  std::string field;
  for (const char letter : name) {
    const bool plain = (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') ||
                       (letter >= '0' && letter <= '9') ||
                       std::string_view("-._~").find(letter) != std::string_view::npos;
    field += plain ? std::string(1, letter) : '%' + to_hex(bytes_of({&letter, 1}));
  }
  return field;
}

AichHash parse_base32(std::string_view field) {
  AichHash hash;
  const std::string upper = ascii_upper(field);
  if (upper.size() != 32 || upper.find_first_not_of(base32_digits) != std::string::npos) {
    throw DecodeError("the link's AICH root is not 32 base32 characters");
  }
  for (std::size_t bit = 0; bit < 8 * hash.bytes.size(); ++bit) {
    const std::size_t value = base32_digits.find(upper[bit / 5]) >> (4 - bit % 5) & 1;
    hash.bytes[bit / 8] |= static_cast<std::uint8_t>(value << (7 - bit % 8));
  }
  return hash;
}

std::string to_base32(const AichHash& hash) {
  std::string text;
  std::size_t digit = 0;
  for (std::size_t bit = 0; bit < 8 * hash.bytes.size(); ++bit) {
    digit = digit << 1 | (hash.bytes[bit / 8] >> (7 - bit % 8) & 1U);
    if (bit % 5 == 4) text += base32_digits[std::exchange(digit, 0)];
  }
  return text;
}

Hashset parse_link_hashset(std::string_view field, const FileKey& file) {
  Hashset hashset;
  for (const std::string_view hex : split_at(field, ":")) {
    const auto hash = PartHash::parse(hex);
    if (!hash) throw DecodeError("a part hash in the link is not 32 hexadecimal digits");
    hashset.push_back(*hash);
  }
  if (!is_hashset_of(file, hashset)) {
    throw DecodeError("the link's part hashes do not give its file hash");
  }
  return hashset;
}

std::vector<HostAndPort> parse_link_sources(std::string_view field) {
  std::vector<HostAndPort> sources;
  for (const std::string_view entry : split_at(field, ",")) {
    // Obfuscation details may follow the port.
    const auto source = HostAndPort::parse(entry.substr(0, entry.find(':', entry.find(':') + 1)));
    if (!source) throw DecodeError("a source in the link is not HOST:PORT");
    sources.push_back(*source);
  }
  return sources;
}

}  // namespace

std::optional<HostAndPort> HostAndPort::parse(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == 0 || colon == std::string_view::npos) return std::nullopt;
  const std::string_view host = text.substr(0, colon);
  const auto port = parse_port(text.substr(colon + 1));
  const bool is_host_name = ascii_upper(host).find_first_not_of(
                                "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_") == std::string::npos;
  const bool is_numeric = host.find_first_not_of("0123456789.") == std::string_view::npos;
  if (!port || *port == 0 || !is_host_name || (is_numeric && !Ipv4::parse(host))) {
    return std::nullopt;
  }
  return HostAndPort{std::string(host), *port};
}

FileLink parse_file_link(std::string_view text) {
  const auto fields = link_fields(text, "file");
  if (fields.size() < 3) throw DecodeError("the link needs a name, a size and a hash");

  FileLink link{.name = decode_link_name(fields[0])};
  if (link.name.empty()) throw DecodeError("the link's name is empty");
  link.file.size = parse_decimal<std::uint64_t>(fields[1]).value_or(0);
  if (!link.file.has_valid_size()) {
    throw DecodeError(fmt::format("the link's size is not a number from 1 to {}", largest_file));
  }
  const auto hash = FileHash::parse(fields[2]);
  if (!hash) throw DecodeError("the link's hash is not 32 hexadecimal digits");
  link.file.hash = *hash;

  for (const std::string_view field : std::span(fields).subspan(3)) {
    const std::string upper = ascii_upper(field);
    if (upper.starts_with("P=")) link.hashset = parse_link_hashset(field.substr(2), link.file);
    if (upper.starts_with("H=")) link.aich_root = parse_base32(field.substr(2));
    if (upper.starts_with("SOURCES,")) link.sources = parse_link_sources(field.substr(8));
  }
  return link;
}

HostAndPort parse_server_link(std::string_view text) {
  const auto fields = link_fields(text, "server");
  const auto server = fields.size() < 2
                          ? std::nullopt
                          : HostAndPort::parse(fmt::format("{}:{}", fields[0], fields[1]));
  if (!server) throw DecodeError("the link needs a host and a port from 1 to 65535");
  return *server;
}

std::string file_link(const FileLink& link) {
  std::string text = fmt::format("ed2k://|file|{}|{}|{}|", encode_link_name(link.name),
                                 link.file.size, link.file.hash.hex());
  for (std::size_t i = 0; i < link.hashset.size(); ++i) {
    text += (i == 0 ? "p=" : ":") + link.hashset[i].hex();
  }
  if (!link.hashset.empty()) text += '|';
  if (link.aich_root) text += "h=" + to_base32(*link.aich_root) + '|';
  text += '/';
  if (link.sources.empty()) return text;
  text += "|sources";
  for (const HostAndPort& source : link.sources) text += ',' + source.text();
  return text + "|/";
}

std::string server_link(const HostAndPort& server) {
  return fmt::format("ed2k://|server|{}|{}|/", server.host, server.port);
}

}  // namespace paddock::protocol
