#include <gmock/gmock.h>

#include "paddock/runtime/config/cache_config.hpp"
#include "paddock/runtime/config/publication_name.hpp"
#include "support/error_text.hpp"

namespace paddock::runtime {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

CacheConfig cache_section(const std::string& text) {
  return read_cache_config(YamlValue::parse(text, "paddock.yaml").map(), {}, "/etc/paddock");
}

TEST(FollowConfiguration, TakesWhatAnEntryLeavesOutFromTheSite) {
  const CacheConfig cache = cache_section(R"(
follow:
  - {name: " Köln map.zip", url: "HTTPS://example.org/Köln map.zip?a=%20", ca_file: ca.pem}
  - {name: b, url: "http://example.org", mode: Every_Time, ttr_max: 2s}
  - {name: c, url: "http://example.org", ttr_min: 2h}
publications: {mode: afca, ttr_min: 1m, tolerance: 90s}
)");
  ASSERT_EQ(cache.follow.size(), 3U);
  EXPECT_EQ(cache.follow[0].name, "Köln map.zip");
  EXPECT_EQ(cache.follow[0].url, "HTTPS://example.org/K%C3%B6ln%20map.zip?a=%20");
  EXPECT_EQ(cache.follow[0].ca_file, "/etc/paddock/ca.pem");
  EXPECT_EQ(cache.follow[0].refresh, (RefreshConfig{"afca", 1min, 10min}));
  EXPECT_EQ(cache.follow[1].refresh, (RefreshConfig{"every-time", 2s, 2s}));
  EXPECT_EQ(cache.follow[2].refresh, (RefreshConfig{"afca", 2h, 2h}));
  EXPECT_EQ(cache.publications.tolerance, (Tolerance{.time = 90s}));
}

TEST(FollowConfiguration, NamesTheCauseOfEachMistake) {
  for (const auto& [entries, cause] : std::vector<std::pair<std::string, std::string>>{
           {"{name: a}", "1: follow: each entry needs a name and a url"},
           {"{name: a, ulr: x}", "did you mean 'url'"},
           {"{name: a, url: 'ftp://h/a'}", "http:// or https://"},
           {"{name: a, url: 'http:///a'}", "no host"},
           {"{name: a/b, url: 'http://h'}", "not a path"},
           {"{name: a, url: 'http://h', mode: pull}", "not one of: push"},
           {"{name: a, url: 'http://h', ttr_min: 2s, ttr_max: 1s}", "ttr_max: '1s' is shorter"},
           {"{name: a, url: 'http://h'}, {name: A, url: 'http://g'}", "'A' is followed twice"}}) {
    const std::string text = "follow: [" + entries + "]";
    EXPECT_THAT(error_text([&] { cache_section(text); }), HasSubstr(cause));
  }
}

TEST(PublicationName, IsTheSameHoweverItWasTyped) {
  for (const char* typed : {"Köln.zip", " Köln.zip\u00A0", "Ko\u0308ln.zip", "K\xF6ln.zip"}) {
    EXPECT_EQ(read_publication_name(typed), "Köln.zip");
  }
  for (const std::string& typed :
       std::vector<std::string>{"", "..", "a\\b", "a\nb", {"a\0b", 3}, std::string(256, 'a')}) {
    EXPECT_THROW(read_publication_name(typed), std::invalid_argument) << typed;
  }
}

}  // namespace
}  // namespace paddock::runtime
