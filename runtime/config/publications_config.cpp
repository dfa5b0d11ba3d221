#include "paddock/runtime/config/publications_config.hpp"

#include <fmt/core.h>

#include "paddock/runtime/config/publication_name.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::runtime {
namespace {

constexpr std::array<std::string_view, 6> refresh_mode_names{"push",     "every-time", "periodic",
                                                             "adaptive", "hybrid",     "afca"};

protocol::Duration read_publication_time(const YamlValue& value, protocol::Duration least) {
  const protocol::Duration time = value.duration(least);
  if (time > RefreshConfig::longest_ttr) {
    value.fail(fmt::format("'{}' is longer than {}", value.text(),
                           format_duration(RefreshConfig::longest_ttr)));
  }
  return time;
}

void read_refresh(YamlMap& section, RefreshConfig& refresh) {
  if (const auto value = section.take("mode")) {
    refresh.mode = refresh_mode_names.at(value->choice(refresh_mode_names));
  }
  std::optional<protocol::Duration> least;
  std::optional<protocol::Duration> most;
  if (const auto value = section.take("ttr_min")) {
    least = read_publication_time(*value, RefreshConfig::shortest_ttr);
  }
  if (const auto value = section.take("ttr_max")) {
    most = read_publication_time(*value, least.value_or(RefreshConfig::shortest_ttr));
  }
  refresh.set_ttr(least, most);
}

/// A URL may hold a password, so no error quotes it.
std::string read_web_url(const YamlValue& value) {
  const std::string text = value.text();
  const std::string lower = ascii_lower(text);
  if (!lower.starts_with("http://") && !lower.starts_with("https://")) {
    value.fail("needs a URL that starts with http:// or https://");
  }
  const std::size_t host = text.find("//") + 2;
  if (host == text.size() || std::string_view("/?#: ").find(text[host]) != std::string::npos) {
    value.fail("the URL has no host");
  }
  // One of those letters in a password ends the host early, and the rest would show in messages.
  const std::size_t host_end = text.find_first_of("/?#", host);
  const std::string_view authority = std::string_view(text).substr(host, host_end - host);
  if (text.find('@', host_end) != std::string::npos && authority.find('@') == std::string::npos &&
      authority.find(':') != std::string::npos) {
    value.fail(
        "write '/', '?' and '#' in a password as %2F, %3F and %23, and '@' after a port as %40");
  }
  // A browser's address bar shows spaces and accents as they are, and people copy from there.
  const std::size_t path = text.find('/', host);
  std::string url;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    if (byte < ' ' || (byte == ' ' && i < path)) value.fail("the URL is broken by white space");
    url += i > path && (byte == ' ' || byte > '~') ? fmt::format("%{:02X}", byte)
                                                   : std::string(1, text[i]);
  }
  return url;
}

/// A bare duration stands for `time`.
Tolerance read_tolerance(const YamlValue& given) {
  Tolerance tolerance;
  if (!given.is_map()) {
    if (!given.text().empty()) tolerance.time = read_publication_time(given, {});
    return tolerance;
  }
  YamlMap section = given.map();
  if (const auto value = section.take("time")) tolerance.time = read_publication_time(*value, {});
  if (const auto value = section.take("versions")) tolerance.versions = read_count(*value);
  section.finish();
  return tolerance;
}

FollowConfig read_follow_entry(const YamlValue& entry, const RefreshConfig& defaults,
                               const std::filesystem::path& base) {
  FollowConfig follow{.refresh = defaults};
  YamlMap keys = entry.map();
  const auto name = keys.take("name");
  const auto url = keys.take("url");
  read_refresh(keys, follow.refresh);
  if (const auto value = keys.take("ca_file"); value && !value->text().empty()) {
    follow.ca_file = read_path(*value, base);
  }
  if (const auto value = keys.take("proxy"); value && !value->text().empty()) {
    follow.proxy = read_web_url(*value);
  }
  if (const auto value = keys.take("max_size")) follow.max_size = value->size(1);
  keys.finish();
  if (!name || !url) entry.fail("each entry needs a name and a url");
  try {
    follow.name = read_publication_name(name->text());
  } catch (const std::invalid_argument& error) {
    name->fail(error.what());
  }
  follow.url = read_web_url(*url);
  return follow;
}

}  // namespace

void RefreshConfig::set_ttr(std::optional<protocol::Duration> least,
                            std::optional<protocol::Duration> most) {
  ttr_min = least.value_or(std::min(ttr_min, most.value_or(ttr_max)));
  ttr_max = most.value_or(std::max(ttr_min, ttr_max));
}

PublicationsConfig read_publications_config(YamlMap section) {
  PublicationsConfig config;
  if (const auto value = section.take("listen"); value && !value->text().empty()) {
    config.listen = read_listen_address(*value);
  }
  if (const auto value = section.take("url"); value && !value->text().empty()) {
    config.url = read_web_url(*value);
    while (config.url.ends_with('/')) config.url.pop_back();
  }
  if (const auto value = section.take("readers")) config.readers = read_address_ranges(*value);
  read_refresh(section, config.refresh);
  if (const auto value = section.take("fan_out")) config.fan_out = read_count(*value, 1, 1000);
  if (const auto value = section.take("tolerance")) config.tolerance = read_tolerance(*value);
  if (const auto value = section.take("keep_old")) {
    config.keep_old = read_publication_time(*value, {});
  }
  section.finish();
  return config;
}

std::vector<FollowConfig> read_follow_config(const YamlValue& list, const RefreshConfig& defaults,
                                             const std::filesystem::path& base) {
  std::vector<FollowConfig> entries;
  for (const YamlValue& item : list.list()) {
    FollowConfig follow = read_follow_entry(item, defaults, base);
    for (const FollowConfig& earlier : entries) {
      if (publication_key(earlier.name) == publication_key(follow.name)) {
        item.fail(fmt::format("'{}' is followed twice", follow.name));
      }
    }
    entries.push_back(std::move(follow));
  }
  return entries;
}

}  // namespace paddock::runtime
