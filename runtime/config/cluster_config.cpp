#include "paddock/runtime/config/cluster_config.hpp"

#include <algorithm>

#include "paddock/runtime/text/decode.hpp"

namespace paddock::runtime {
namespace {

/// The message leaves the URL out, since it may hold a password.
std::string read_nats_url(const YamlValue& value, NatsAccess& access) {
  std::string rest = value.text();
  if (const auto end = rest.find("://"); end != std::string::npos) {
    const std::string scheme = ascii_lower(rest.substr(0, end));
    if (scheme != "nats" && scheme != "tls") value.fail("must start with nats:// or tls://");
    access.requires_tls |= scheme == "tls";
    rest.erase(0, end + 3);
  }
  if (rest.ends_with('/')) rest.pop_back();
  const std::size_t host = rest.rfind('@') + 1;
  if (rest.find(':', host) == std::string::npos) rest += ":4222";
  if (rest.find_first_of(", /", host) != std::string::npos ||
      !protocol::HostAndPort::parse(rest.substr(host))) {
    value.fail("is not one URL with a host and a port from 1 to 65535, like nats://10.0.0.5:4222");
  }
  return "nats://" + rest;
}

void read_nats_access(YamlMap& section, const std::filesystem::path& base, NatsAccess& access) {
  const auto given = [&](std::string_view key) {
    auto value = section.take(key);
    return value && !value->text().empty() ? value : std::nullopt;
  };
  if (const auto value = given("user")) access.user = value->text();
  if (const auto value = given("password")) {
    if (access.user.empty()) value->fail("needs cluster.user");
    access.password = value->text();
  }
  if (const auto value = given("token")) {
    if (!access.user.empty()) value->fail("set either cluster.user or cluster.token, not both");
    access.token = value->text();
  }
  if (const auto value = given("credentials_file")) {
    access.credentials_file = read_path(*value, base);
  }
  if (const auto value = given("ca_file")) access.ca_file = read_path(*value, base);
  const auto certificate = given("certificate_file");
  const auto key = given("key_file");
  if (certificate && !key) certificate->fail("needs cluster.key_file");
  if (key && !certificate) key->fail("needs cluster.certificate_file");
  if (certificate && key) {
    access.certificate_file = read_path(*certificate, base);
    access.key_file = read_path(*key, base);
  }
  access.requires_tls |= !access.ca_file.empty() || !access.certificate_file.empty();
}

}  // namespace

ClusterConfig read_cluster_config(YamlMap section, const std::filesystem::path& base) {
  ClusterConfig cluster;
  if (const auto value = section.take("nats")) {
    for (const YamlValue& url : value->list()) {
      if (!url.text().empty()) cluster.nats.push_back(read_nats_url(url, cluster.access));
    }
  }
  if (const auto value = section.take("name")) {
    cluster.name = ascii_lower(value->text());
    const auto is_plain = [](char c) {
      return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '-';
    };
    if (cluster.name.empty() || cluster.name.size() > 32 ||
        !std::ranges::all_of(cluster.name, is_plain)) {
      value->fail("needs 1 to 32 letters, digits and hyphens, since it names NATS subjects");
    }
  }
  read_nats_access(section, base, cluster.access);
  if (const auto value = section.take("replicas")) cluster.replicas = read_count(*value, 0, 5);
  if (const auto value = section.take("deadline")) cluster.deadline = value->duration();
  if (const auto value = section.take("requests_per_copy")) {
    cluster.requests_per_copy = read_count(*value);
  }
  section.finish();
  return cluster;
}

}  // namespace paddock::runtime
