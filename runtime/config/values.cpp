#include "paddock/runtime/config/values.hpp"

#include <fmt/core.h>

#include "paddock/runtime/text/decode.hpp"

namespace paddock::runtime {

protocol::Endpoint read_listen_address(const YamlValue& value) {
  if (const auto given = protocol::HostAndPort::parse(value.text())) {
    if (ascii_lower(given->host) == "localhost") return {protocol::localhost, given->port};
    if (const auto address = protocol::Ipv4::parse(given->host)) return {*address, given->port};
  }
  value.fail(fmt::format(
      "'{}' is not an IPv4 address with a port from 1 to 65535, like 0.0.0.0:4661", value.text()));
}

protocol::HostAndPort read_host_and_port(const YamlValue& value) {
  if (auto given = protocol::HostAndPort::parse(value.text())) return *given;
  value.fail(fmt::format("'{}' is not a host with a port from 1 to 65535, like 127.0.0.1:4661",
                         value.text()));
}

std::vector<protocol::AddressRange> read_address_ranges(const YamlValue& value) {
  std::vector<protocol::AddressRange> ranges;
  for (const YamlValue& item : value.list()) {
    const auto range = protocol::AddressRange::parse(item.text());
    if (!range) item.fail(fmt::format("'{}' is not an IPv4 range, like 10.0.0.0/8", item.text()));
    ranges.push_back(*range);
  }
  return ranges;
}

std::uint32_t read_count(const YamlValue& value, std::uint32_t least, std::uint32_t most) {
  return static_cast<std::uint32_t>(value.integer(least, most));
}

std::filesystem::path read_path(const YamlValue& value, const std::filesystem::path& base) {
  if (value.text().empty()) value.fail("needs a path");
  return (base / value.text()).lexically_normal();
}

}  // namespace paddock::runtime
