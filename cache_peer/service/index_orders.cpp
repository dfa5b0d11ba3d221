#include "paddock/cache_peer/service/index_orders.hpp"

namespace paddock::cache_peer {

void IndexOrders::carry_out(const runtime::PinOrder& order) {
  if (!order.is_pinned) {
    pins_.remove(order.file.hash, log_failure());
  } else if (order.file.has_valid_size() && !inventory_.pins().contains(order.file) &&
             !pins_.add({order.file, order.name, {}}, Pins::IfFull::wait, log_failure())) {
    log_.warning("\"{}\" was pinned at another site, and waits for room here", order.name);
  }
}

void IndexOrders::carry_out(const runtime::Evict& order) {
  pins_.remove(order.hash, log_failure());
  inventory_.evict(order.hash);
}

void IndexOrders::carry_out(const runtime::EraseOrder& order) {
  usage_.erase(
      order.subscriber,
      [this, ticket = order.ticket](std::uint64_t records) {
        index_.send(runtime::encode_team_message(runtime::Erased{ticket, records}));
      },
      [this](const std::string& cause) {
        log_.error("usage records could not be erased: {}", cause);
      });
}

Store::Saved IndexOrders::log_failure() {
  return [this](const std::string& failure) {
    if (!failure.empty()) log_.error("{}", failure);
  };
}

}  // namespace paddock::cache_peer
