#pragma once

#include "paddock/protocol/link/link.hpp"
#include "paddock/runtime/config/yaml_reader.hpp"

// Readers for the kinds of value that several sections have.

namespace paddock::runtime {

/// An address of this machine and a port. "localhost" is 127.0.0.1.
protocol::Endpoint read_listen_address(const YamlValue& value);
protocol::HostAndPort read_host_and_port(const YamlValue& value);
std::vector<protocol::AddressRange> read_address_ranges(const YamlValue& value);
std::uint32_t read_count(const YamlValue& value, std::uint32_t least = 0,
                         std::uint32_t most = 1'000'000'000);
/// A relative path starts at `base`, the folder of the configuration file.
std::filesystem::path read_path(const YamlValue& value, const std::filesystem::path& base);

}  // namespace paddock::runtime
