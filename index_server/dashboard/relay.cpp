#include "paddock/index_server/dashboard/relay.hpp"

#include "paddock/runtime/admin/admin_client.hpp"

namespace paddock::index_server {

void Relay::ask(runtime::HttpRequest request, const OnAnswer& on_answer) {
  using runtime::HttpResponse;
  // Each question that waits holds one of the admin port's few threads.
  constexpr std::size_t most_waiting = 6;
  constexpr std::chrono::seconds patience(3);
  if (worker_.pending() >= most_waiting) {
    return on_answer(
        HttpResponse::text("too many questions wait for " + admin_.text() + '\n', 502));
  }
  worker_.submit(
      [this, admin = admin_, request = std::move(request), on_answer,
       asked = std::chrono::steady_clock::now(), patience]() -> runtime::Worker::Then {
        if (is_stopping_ || std::chrono::steady_clock::now() - asked > patience) {
          throw std::runtime_error("nothing answers at " + admin.text());
        }
        return [on_answer, answer = runtime::call_admin(admin, token_, request, patience)] {
          on_answer(answer);
        };
      },
      [on_answer](const std::string& cause) { on_answer(HttpResponse::text(cause + '\n', 502)); });
}

}  // namespace paddock::index_server
