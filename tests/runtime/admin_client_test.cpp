#include <gmock/gmock.h>

#include "paddock/runtime/admin/admin_server.hpp"
#include "paddock/runtime/admin/async_admin_client.hpp"
#include "paddock/runtime/net/tcp_listener.hpp"

namespace paddock::runtime {
namespace {

class AdminCalls : public testing::Test {
 protected:
  /// Sends requests at once, and gives the status and text of each answer in order of arrival.
  std::vector<std::string> answers_to(const HttpRequest& request, std::size_t count,
                                      AdminClientSettings settings) {
    AsyncAdminClient client(loop, "token", std::move(settings));
    client.set_endpoint(endpoint);
    std::vector<std::string> answers;
    for (std::size_t i = 0; i < count; ++i) {
      client.send(request, [&](const HttpResponse& answer) {
        answers.push_back(std::to_string(answer.status) + ' ' + answer.body);
        if (answers.size() == count) loop.stop();
      });
    }
    loop.run();
    return answers;
  }

  EventLoop loop;
  /// A port that was free a moment ago.
  const protocol::Endpoint endpoint =
      TcpListener(loop, {protocol::localhost, 0}, "", [](TcpConnection) {}).local();
};

TEST_F(AdminCalls, CarryTheTokenAndAreRefusedWhenTooManyWait) {
  AdminServer server(loop, "token");
  server.route("POST", "/echo", [](const HttpRequest& request, const AdminServer::Reply& reply) {
    reply(HttpResponse::text(request.body));
  });
  server.listen(endpoint, "");
  EXPECT_THAT(answers_to({.method = "POST", .path = "/echo", .body = "hi"}, 3, {.most_waiting = 2}),
              testing::ElementsAre("502 too many requests wait for " + endpoint.text() + '\n',
                                   "200 hi", "200 hi"));
}

TEST_F(AdminCalls, NameThePortThatDoesNotAnswer) {
  EXPECT_THAT(answers_to({.path = "/"}, 1, {.failure_prefix = "no cache: "}),
              testing::ElementsAre("502 no cache: nothing answers at " + endpoint.text() + '\n'));
}

}  // namespace
}  // namespace paddock::runtime
