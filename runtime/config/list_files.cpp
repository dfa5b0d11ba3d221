#include "paddock/runtime/config/list_files.hpp"

#include <fmt/core.h>

#include "paddock/protocol/lists/archive.hpp"
#include "paddock/protocol/wire/reader.hpp"
#include "paddock/runtime/config/yaml_reader.hpp"
#include "paddock/runtime/storage/file.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::runtime {
namespace {

template <class Parse>
auto parse_list_file(const std::filesystem::path& path, std::size_t max_size, Parse parse) {
  try {
    const File file(path, File::Mode::read);
    if (!std::filesystem::is_regular_file(path)) throw protocol::DecodeError("this is not a file");
    if (file.size() > max_size) {
      throw protocol::DecodeError(fmt::format("this is larger than {}", format_size(max_size)));
    }
    return parse(file.read(0, file.size()));
  } catch (const protocol::DecodeError& error) {
    throw ConfigError(fmt::format("{}: {}", path.string(), error.what()));
  } catch (const std::system_error& error) {
    throw ConfigError(error.what());
  }
}

}  // namespace

std::string load_list_text(const std::filesystem::path& path) {
  return parse_list_file(path, protocol::largest_ip_filter, [](protocol::ByteView file) {
    return decode_text(protocol::text_of(protocol::unwrap_list(file, protocol::largest_ip_filter)));
  });
}

protocol::RangeSet load_ip_filter(const std::filesystem::path& path, unsigned level,
                                  std::vector<std::string>& warnings) {
  auto filter = parse_list_file(path, protocol::largest_ip_filter, [&](protocol::ByteView file) {
    const protocol::Bytes raw = protocol::unwrap_list(file, protocol::largest_ip_filter);
    return protocol::parse_ip_filter(decode_text(protocol::text_of(raw)), level);
  });
  for (const protocol::BadLine& line : filter.bad_lines) {
    const std::string place = fmt::format("{}:{}", path.string(), line.number);
    if (filter.good_line_count == 0) {
      throw ConfigError(
          fmt::format("{}: {}; no line of this IP filter is usable", place, line.problem));
    }
    warnings.push_back(fmt::format("{}: line skipped: {}", place, line.problem));
  }
  if (const std::size_t more = filter.bad_line_count - filter.bad_lines.size(); more > 0) {
    warnings.push_back(fmt::format("{}: more bad lines skipped: {}", path.string(), more));
  }
  if (filter.blocked.ranges().empty()) {
    warnings.push_back(fmt::format("{}: this IP filter blocks nothing", path.string()));
  }
  return std::move(filter.blocked);
}

std::vector<protocol::ListedServer> load_server_met(const std::filesystem::path& path,
                                                    std::vector<std::string>& warnings) {
  auto list = parse_list_file(path, protocol::largest_server_met, protocol::parse_server_met);
  if (list.damaged > 0) {
    warnings.push_back(fmt::format("{}: damaged entries skipped: {}", path.string(), list.damaged));
  }
  if (list.servers.empty())
    warnings.push_back(fmt::format("{}: it lists no server", path.string()));
  return std::move(list.servers);
}

}  // namespace paddock::runtime
