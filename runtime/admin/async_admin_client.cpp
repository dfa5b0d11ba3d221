#include "paddock/runtime/admin/async_admin_client.hpp"

#include "paddock/runtime/admin/admin_client.hpp"

namespace paddock::runtime {

AsyncAdminClient::AsyncAdminClient(EventLoop& loop, std::string token, AdminClientSettings settings)
    : token_(std::move(token)), settings_(std::move(settings)), worker_(loop) {}

void AsyncAdminClient::send(HttpRequest request, const OnAnswer& on_answer) {
  const auto fail = [this, on_answer](const std::string& cause) {
    on_answer(HttpResponse::text(settings_.failure_prefix + cause + '\n', 502));
  };
  if (worker_.pending() >= settings_.most_waiting) {
    return fail("too many requests wait for " + admin_.text());
  }
  worker_.submit(
      [this, admin = admin_, request = std::move(request), on_answer,
       deadline = std::chrono::steady_clock::now() + settings_.timeout]() -> Worker::Then {
        if (is_stopping_ || std::chrono::steady_clock::now() > deadline) {
          throw std::runtime_error("nothing answers at " + admin.text());
        }
        return [on_answer, answer = call_admin(admin, token_, request, settings_.timeout)] {
          on_answer(answer);
        };
      },
      fail);
}

}  // namespace paddock::runtime
