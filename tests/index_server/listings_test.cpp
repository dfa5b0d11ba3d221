#include "paddock/index_server/state/rules/listings.hpp"

#include <gtest/gtest.h>

namespace paddock::index_server {
namespace {

constexpr FileKey first_version{{{1}}, 10};
constexpr FileKey second_version{{{2}}, 10};

TEST(Listings, ContentThatIsOldUnderOneNameMayBeCurrentUnderAnother) {
  Listings listings;
  listings.put({.name = "beta.bin", .listed = second_version, .unlisted = {first_version.hash}});
  listings.put({.name = "stable.bin", .listed = first_version});
  EXPECT_FALSE(listings.hides(first_version.hash, "Stable.BIN"));
  EXPECT_FALSE(listings.hides(first_version.hash, "my copy.bin"));
  EXPECT_TRUE(listings.hides(first_version.hash, "beta.bin"));
  listings.put({.name = "stable.bin", .has_ended = true});
  EXPECT_TRUE(listings.hides(first_version.hash, "my copy.bin"));
  EXPECT_FALSE(listings.hides({{3}}, "stable.bin"));
}

TEST(Listings, ACacheThatLagsDoesNotOverruleAnother) {
  Listings listings;
  listings.put({.cache = {{1}}, .name = "map", .serial = 20, .listed = second_version});
  EXPECT_FALSE(listings.accepts({.cache = {{2}}, .name = "map", .serial = 19}));
  EXPECT_TRUE(listings.accepts({.cache = {{2}}, .name = "map", .serial = 20}));
  EXPECT_TRUE(listings.accepts({.cache = {{1}}, .name = "map", .serial = 19}));
}

}  // namespace
}  // namespace paddock::index_server
