// Short text from people and clients: encodings, words, links, addresses, units and times.

#include <cmath>

#include "fuzz/harness/messages.hpp"
#include "paddock/cli/get/file_name.hpp"
#include "paddock/protocol/link/link.hpp"
#include "paddock/protocol/search/words.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/runtime/text/timestamp.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::fuzz {
namespace {

using protocol::is_utf8;

bool check_wire_text(std::string_view raw) {
  const std::string text = protocol::to_utf8(raw);
  require(is_utf8(text) && text.size() <= 3 * raw.size(), "wire text becomes bounded UTF-8");
  require(protocol::to_utf8(text) == text, "wire text is the same when it is passed on");
  require(is_utf8(protocol::truncate_utf8(text, text.size() / 2)), "no character is split");
  return true;
}

bool check_file_text(std::string_view raw) {
  const std::string text = runtime::decode_text(raw);
  require(is_utf8(text) && text.size() <= 3 * raw.size(), "a file becomes bounded UTF-8");
  require(text.find('\r') == std::string::npos, "lines end in a line feed alone");
  const std::string_view trimmed = runtime::trim(text);
  require(is_utf8(trimmed) && runtime::trim(trimmed) == trimmed, "trimming once is enough");
  return true;
}

bool check_escaping(std::string_view text) {
  const std::string line = runtime::printable(text);
  const auto is_control = [](unsigned char byte) { return byte < ' ' || byte == 0x7F; };
  require(is_utf8(line) && std::ranges::none_of(line, is_control),
          "a line cannot steer a terminal");
  require(runtime::escape_html(text).find_first_of("<>\"'") == std::string::npos,
          "text cannot become markup");
  const std::string cell = runtime::csv_text_cell(text);
  require(cell.find_first_of("=+-@", cell.starts_with('"') ? 1 : 0) != (cell[0] == '"' ? 1U : 0U),
          "a cell cannot become a formula");
  return true;
}

bool check_words(std::string_view text) {
  const auto name = protocol::Words::of_name(text);
  require(name.contains_all(protocol::Words::of_query(text)), "a search for a name finds it");
  name.for_each([](std::string_view word) {
    require(!word.empty() && is_utf8(word), "a word is UTF-8, and not empty");
  });
  return !name.empty();
}

bool check_file_link(std::string_view text) {
  const auto link = attempt<DecodeError>([&] { return protocol::parse_file_link(text); });
  if (!link) return false;
  require(is_utf8(link->name) && link->name.find('/') == std::string::npos,
          "a link's name is UTF-8 without a slash");
  require(protocol::parse_file_link(file_link(*link)) == *link, "a link survives being written");
  return true;
}

bool check_server_address(std::string_view text) {
  auto server = attempt<DecodeError>([&] { return protocol::parse_server_link(text); });
  if (!server) server = protocol::HostAndPort::parse(text);
  if (!server) return false;
  require(protocol::parse_server_link(server_link(*server)) == *server &&
              protocol::HostAndPort::parse(server->text()) == server,
          "a server's address survives being written");
  return true;
}

bool check_address(std::string_view text) {
  const auto endpoint = protocol::Endpoint::parse(text);
  require(!endpoint || protocol::Endpoint::parse(endpoint->text()) == endpoint,
          "an endpoint survives being written");
  const auto range = protocol::AddressRange::parse(text);
  require(!range || range->contains(protocol::Ipv4::parse(text.substr(0, text.find('/'))).value()),
          "a range holds the address that names it");
  return endpoint || range;
}

bool check_quantity(std::string_view text) {
  using Refusal = std::invalid_argument;
  const auto size = attempt<Refusal>([&] { return runtime::parse_size(text); });
  require(size.value_or(0) <= INT64_MAX, "a size fits a signed number");
  const auto rate = attempt<Refusal>([&] { return runtime::parse_rate(text); });
  require(!rate || (std::isfinite(*rate) && *rate >= 0), "a rate is finite and not negative");
  const auto duration = attempt<Refusal>([&] { return runtime::parse_duration(text); });
  if (duration) {
    const auto shown = runtime::parse_duration(runtime::format_duration(*duration));
    require(shown <= *duration && 2 * shown >= *duration, "a duration is shown about as it is");
  }
  return size || rate || duration;
}

bool check_timestamp(std::string_view text) {
  const auto time = attempt<std::invalid_argument>([&] { return runtime::parse_timestamp(text); });
  if (!time) return false;
  const std::string written = runtime::format_timestamp(*time);
  // An offset can carry a time out of the years of four digits.
  if (written.starts_with("-001-") || written.starts_with("10000-")) return true;
  require(runtime::parse_timestamp(written) == time, "a time survives being written");
  return true;
}

bool check_file_name(std::string_view offered) {
  for (const unsigned copy : {1U, 4'000'000'000U}) {
    const std::string name = cli::safe_file_name(offered, copy);
    require(!name.empty() && name.size() <= 255 && runtime::printable(name) == name,
            "a file's name is printable, and fits a file system");
    require(name.find_first_of("/\\") == std::string::npos && name[0] != '.' && name[0] != '-',
            "a file's name is no path or option, and is not hidden");
  }
  return true;
}

std::vector<std::string> link_seeds() {
  const protocol::Hashset parts{{{1}}, {{2}}};
  const auto of_parts =
      protocol::hash_part(protocol::Writer().digest(parts[0]).digest(parts[1]).take());
  const protocol::FileKey two_parts{{of_parts.bytes}, protocol::part_size + 1};
  return {
      protocol::file_link({"Grüne Wiese.mp3", small_file}),
      protocol::file_link({"a", two_parts, parts, {{{3}}}, {{"localhost", 1}, {"10.0.0.1", 2}}}),
      " ED2K://%7Cfile%7Ca%7C1%7C" + small_file.hash.hex() + "%7C/"};
}

}  // namespace

Target text_target() {
  using namespace std::string_literals;
  const std::vector<std::string> samples{
      "plain text",          "\xEF\xBB\xBFGrüße\r\n", "caf\xE9 \x80",           "GrÃ¼ne l'été",
      "東京のカメラ 한국어", "=1+1,\"<b>\x1B",        "\u202Eǆ ﬁ Å\u00AD\u00A0"};
  return {
      text_parser("wire_text", check_wire_text, samples),
      text_parser("file_text", check_file_text,
                  {samples[1], samples[2], "\xFF\xFEx\0\r\0\n\0"s, "\0x\xD8\x3D\xDE\0"s,
                   "\xFF\xFE\0\0x\0\0\0"s, "\0\0\xFE\xFF\0\0\0x"s, "a\rb\n\x1A"}),
      text_parser("escaping", check_escaping, samples),
      text_parser("words", check_words, samples),
      text_parser("file_link", check_file_link, link_seeds()),
      text_parser("server_address", check_server_address,
                  {protocol::server_link({"localhost", 4661}), "10.0.0.1:4661"}),
      text_parser("address", check_address, {some_endpoint.text(), "10.0.0.0/8", "010.0.0.1"}),
      text_parser("quantity", check_quantity,
                  {runtime::format_size(1'500'000), runtime::format_rate(6700), "1e3 kB", "2 MiB/s",
                   runtime::format_duration(std::chrono::minutes(90)), "7 days"}),
      text_parser("timestamp", check_timestamp,
                  {runtime::format_timestamp({}), "2026-01-31", "2026-01-31 08:00+01:00"}),
      text_parser("file_name", check_file_name,
                  {"../a\\b.mp3", "-" + std::string(218, 'a') + "東京.tar.gz"}),
  };
}

}  // namespace paddock::fuzz
