#include "paddock/runtime/config/config.hpp"

#include <gmock/gmock.h>

#include "paddock/runtime/auth/secret.hpp"
#include "support/error_text.hpp"
#include "support/scratch_folder.hpp"

namespace paddock::runtime {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

class Configuration : public testing::Test {
 protected:
  Config load(std::string_view text) const {
    return load_config(folder.write("paddock.yaml", text),
                       std::array<std::string, 2>{"imu", "lru"});
  }

  ScratchFolder folder;
};

TEST_F(Configuration, EveryKeyHasADefault) {
  for (const char* text : {"", "# nothing\n", "index:\ncache: {}\n", "---\n...\n"}) {
    const Config config = load(text);
    EXPECT_EQ(config.index.listen.text(), "0.0.0.0:4661");
    EXPECT_EQ(config.cache.admin.text(), "127.0.0.1:4681");
    EXPECT_EQ(config.cache.capacity, 10'737'418'240U);
    EXPECT_EQ(config.cache.interval, 15min);
    EXPECT_EQ(config.subscribers.size(), 5U);
    EXPECT_EQ(config.data_dir, folder / "paddock-data");
  }
}

TEST_F(Configuration, TakesReadThroughSettingsAsPeopleWriteThem) {
  EXPECT_EQ(load("").cache.read_through, ReadThrough::unreachable);
  EXPECT_EQ(load("cache: {read_through: Off}").cache.read_through, ReadThrough::off);
  for (const std::string rate : {"4000", "4 kB", "4 kB/s", "4KB/S"}) {
    EXPECT_EQ(load("cache: {min_fetch_rate: " + rate + "}").cache.min_fetch_rate, 4000U) << rate;
  }
  EXPECT_THAT(error_text([&] { load("cache: {read_through_share: 0}"); }),
              HasSubstr("use `read_through: off`"));
}

TEST_F(Configuration, TakesNatsUrlsAsPeopleWriteThem) {
  const ClusterConfig cluster =
      load("cluster:\n  nats: [NATS://a:1/, b, 'tls://me:p@ss@c', '']\n").cluster;
  EXPECT_THAT(cluster.nats,
              testing::ElementsAre("nats://a:1", "nats://b:4222", "nats://me:p@ss@c:4222"));
  EXPECT_TRUE(cluster.access.requires_tls);
  EXPECT_FALSE(load("cluster: {nats: []}").cluster.is_on());
  for (const std::string url :
       {"http://a", "nats://a:0", "nats://u:hush@a:1,nats://b:2", "nats://"}) {
    const std::string error = error_text([&] { load("cluster:\n  nats: '" + url + "'\n"); });
    EXPECT_THAT(error, HasSubstr("paddock.yaml:2: cluster.nats"));
    EXPECT_THAT(error, testing::Not(HasSubstr("hush")));
  }
}

TEST_F(Configuration, IsTheSameHoweverItWasSaved) {
  const std::string clean = "site: Köln\ncache:\n  upload_slots: 7\n  strategy: lru\n";
  const std::string legacy = "site: K\xF6ln\ncache:\n  upload_slots: 7\n  strategy: lru\n";
  std::string little;
  std::string big;
  for (const char letter : legacy) {
    little += {letter, '\0'};
    big += {'\0', letter};
  }
  for (const std::string& text : std::vector<std::string>{
           clean, legacy, "\xEF\xBB\xBF" + clean, little, "\xFF\xFE" + little, "\xFE\xFF" + big,
           "site: Köln\r\ncache:\r\n  upload_slots: 7\r\n  strategy: lru\r\n\x1A",
           "site: Köln\rcache:\r  upload_slots: 7\r  strategy: lru",
           "Site: Köln \nCACHE:\n\tUpload-Slots: '7'\n\tstrategy: LRU\n",
           "site:\u00A0Köln\ncache:\n\u00A0\u00A0upload_slots: 7\n\u00A0\u00A0strategy: lru\n"}) {
    const Config config = load(text);
    EXPECT_EQ(config.site, "Köln");
    EXPECT_EQ(config.cache.upload_slots, 7U);
    EXPECT_EQ(config.cache.strategy, "lru");
  }
}

TEST_F(Configuration, ErrorsNameFileLineKeyAndCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"cache:\n  capacty: 1", ":2: cache.capacty: unknown key; did you mean 'capacity'?"},
      {"\n\nwhatever: 1", ":3: whatever: unknown key; the keys here are: site,"},
      {"cache:\n  capacity: lots", ":2: cache.capacity: 'lots' is not a size"},
      {"cache:\n  capacity: 0", ":2: cache.capacity: '0' is less than"},
      {"cache:\n  interval: 15", ":2: cache.interval: '15' is not a duration"},
      {"cache:\n  beta: 0,5", "write a decimal point"},
      {"cache:\n  alpha: .nan", ":2: cache.alpha:"},
      {"cache:\n  threshold: -1", ":2: cache.threshold: '-1' is not a whole number"},
      {"cache:\n  threshold:", ":2: cache.threshold: '' is not a whole number"},
      {"cache:\n  strategy: best", ":2: cache.strategy: 'best' is not one of: imu, lru"},
      {"cache:\n  listen: 0.0.0.0:70000", ":2: cache.listen: '0.0.0.0:70000' is not"},
      {"cache:\n  index: [a, b]", ":2: cache.index: needs one value"},
      {"{site: a}\n,", ":2: not valid YAML: there is a stray ','"},
      {",", ":1: not valid YAML: there is a stray ','"},
      {"site: \"\\\x1B\"", ":1: not valid YAML: unknown escape character: \\u001B"},
      {"cache: 5", ":1: cache: needs lines"},
      {"subscribers:\n  - 10.0.0.0/8\n  - 10.0.0.0/99", ":3: subscribers: '10.0.0.0/99' is not"},
      {"subscribers: []", "nobody would be served"},
      {"site: a\nSITE: b", ":2: SITE: already set on line 1"},
      {"site: a\n---\nsite: b", ":3: a second YAML document"},
      {"cache:\n\talpha: 1\n  beta: 1", "line 2 is indented with a tab"},
      {"site: [a", "not valid YAML"},
      {"secret: a\nsecret_file: b", ":2: secret_file: set either"},
  };
  for (const auto& bad : cases) {
    const std::string error = error_text<ConfigError>([&] { load(bad.first); });
    EXPECT_THAT(error, HasSubstr("paddock.yaml:"));
    EXPECT_THAT(error, HasSubstr(bad.second));
  }
  EXPECT_THAT(error_text<ConfigError>([&] { load_config(folder / "absent", {}); }),
              HasSubstr("absent: No such file"));
  EXPECT_THAT(error_text<ConfigError>([&] { load_config(folder / "", {}); }),
              HasSubstr("Is a directory"));
}

TEST_F(Configuration, TheSecretIsMadeOnceForItsOwnerAlone) {
  const Config config = load("");
  EXPECT_FALSE(Secret::load(config));
  const std::string token = Secret::load_or_create(config).admin_token();
  EXPECT_EQ(Secret::load_or_create(config).admin_token(), token);
  using std::filesystem::perms;
  EXPECT_EQ(std::filesystem::status(config.data_dir / "secret").permissions(),
            perms::owner_read | perms::owner_write);
  EXPECT_NE(Secret::load_or_create(load("data_dir: other")).admin_token(), token);
}

TEST_F(Configuration, ASecretFileEqualsTheSameSecretInline) {
  folder.write("key", "\xEF\xBB\xBFsesame\r\n");
  EXPECT_EQ(Secret::load_or_create(load("secret_file: key")).admin_token(),
            Secret::load_or_create(load("secret: sesame")).admin_token());
  folder.write("key", "\n");
  EXPECT_THAT(error_text([&] { Secret::load(load("secret_file: key")); }), HasSubstr("is empty"));
}

}  // namespace
}  // namespace paddock::runtime
