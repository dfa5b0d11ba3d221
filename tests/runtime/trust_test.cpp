#include <gmock/gmock.h>

#include "paddock/runtime/admin/access.hpp"
#include "paddock/runtime/ipc/cache_messages.hpp"
#include "paddock/runtime/ipc/handshake.hpp"
#include "protocol/samples.hpp"

namespace paddock::runtime {
namespace {

using protocol::Bytes;
using protocol::DecodeError;

Bytes pass(ProcessHandshake& to, const Bytes& frame) {
  return to.receive(protocol::unframe(frame).packet());
}

class Handshakes : public testing::Test {
 protected:
  const Secret secret{"right"};
  const protocol::RandomSource random = protocol::seeded_random(1);
  ProcessHandshake index{secret, random};
  ProcessHandshake cache{secret, random, Role::cache};
};

TEST_F(Handshakes, ProveBothEnds) {
  const Bytes proof = pass(cache, pass(index, cache.hello()));
  EXPECT_FALSE(index.proven_role());
  const Bytes answer = pass(index, proof);
  EXPECT_EQ(index.proven_role(), Role::cache);
  EXPECT_FALSE(cache.proven_role());
  pass(cache, answer);
  EXPECT_EQ(cache.proven_role(), Role::cache);
}

TEST_F(Handshakes, FailWithAnotherSecret) {
  const Secret guess("wrong");
  ProcessHandshake impostor(guess, random, Role::cache);
  EXPECT_THROW(pass(index, pass(impostor, pass(index, impostor.hello()))), DecodeError);
  EXPECT_FALSE(index.proven_role());
}

TEST_F(Handshakes, CannotBeReplayedReflectedOrSkipped) {
  const Bytes proof = pass(cache, pass(index, cache.hello()));
  ProcessHandshake later(secret, random);
  EXPECT_THROW(pass(later, proof), DecodeError);
  pass(later, cache.hello());
  EXPECT_THROW(pass(later, proof), DecodeError);
  EXPECT_THROW(pass(cache, proof), DecodeError);
  EXPECT_FALSE(later.proven_role() || cache.proven_role());
}

TEST(CacheMessages, SurviveTheWire) {
  const auto check = [](const auto& message) {
    EXPECT_TRUE(decode_cache_message(protocol::unframe(encode(message)).packet()) ==
                CacheMessage(message));
  };
  const protocol::FileKey file{{{1, 2}}, std::uint64_t{5} << 32};
  check(CacheState{protocol::localhost, true, std::chrono::minutes(15)});
  check(FileDropped{file});
  check(Evict{file.hash});
  check(AddressHolder{protocol::localhost, "001010000000001", ""});
  check(Demand{9, {{file, 5, 2, 3, "name"}, {}}});
}

TEST(AdminAccess, NeedsTheTokenForChangesAndFromAfarAndRefusesOtherOrigins) {
  const auto status = [](const Caller& caller) {
    return refuse_admin_access(caller, "T0").value_or(HttpResponse{}).status;
  };
  const protocol::Ipv4 near = protocol::localhost;
  const protocol::Ipv4 far{0x0A000001};
  EXPECT_EQ(status({near, "GET", "127.0.0.1:4680"}), 200);
  EXPECT_EQ(status({near, "GET", "LOCALHOST:4680", "http://localhost:4680"}), 200);
  EXPECT_EQ(status({near, "POST", "localhost"}), 401);
  EXPECT_EQ(status({near, "POST", "localhost", "", "Bearer T0"}), 200);
  EXPECT_EQ(status({near, "GET", "rebound.example:4680"}), 401);
  EXPECT_EQ(status({far, "GET", "localhost"}), 401);
  EXPECT_EQ(status({far, "GET", "paddock.example", "", "bearer T0"}), 200);
  EXPECT_EQ(status({far, "GET", "paddock.example", "", "Bearer T"}), 401);
  EXPECT_EQ(status({near, "GET", "localhost:4680", "http://localhost:8080", "Bearer T0"}), 403);
  EXPECT_EQ(status({near, "GET", "localhost", "null"}), 403);
}

}  // namespace
}  // namespace paddock::runtime
