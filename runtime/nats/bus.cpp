#include "paddock/runtime/nats/bus.hpp"

#include <atomic>
#include <condition_variable>
#include <cstdlib>
#include <mutex>
#include <thread>

#include "paddock/protocol/wire/reader.hpp"
#include "paddock/runtime/nats/nats_connection.hpp"
#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/text/escape.hpp"

namespace paddock::runtime {
namespace {

/// For each direction.
constexpr std::size_t most_bus_backlog = std::size_t{64} << 20;

std::size_t backlog_of(const Bus::Message& message) { return message.body.size() + 200; }

protocol::Ipv4 local_address_of(natsConnection* connection) {
  char* text = nullptr;
  int port = 0;
  if (natsConnection_GetLocalIPAndPort(connection, &text, &port) != NATS_OK) return {};
  const std::unique_ptr<char, void (*)(void*)> owned(text, std::free);
  return protocol::Ipv4::parse(text).value_or(protocol::Ipv4());
}

}  // namespace

std::string subject_token(std::string_view text) {
  return text.empty() ? "=" : hex_escaped(text, '=', "-_");
}

/// One thread connects and sends, and each subscription has one that waits for its messages.
class Bus::Threads {
 public:
  Threads(EventLoop& loop, Log& log, ClusterConfig config, std::string name, Handlers handlers)
      : loop_(loop),
        log_(log),
        config_(std::move(config)),
        name_(std::move(name)),
        handlers_(std::move(handlers)) {}

  bool publish(Message message) {
    const std::scoped_lock lock(mutex_);
    if (trouble || message.body.size() > largest_body || outbox_bytes_ > most_bus_backlog) {
      ++totals.dropped_messages;
      return false;
    }
    totals.sent_bytes += message.body.size();
    outbox_bytes_ += backlog_of(message);
    outbox_.push_back(std::move(message));
    has_work_.notify_one();
    return true;
  }

  // The loop's thread alone uses these.
  std::optional<std::string> trouble = "it has not answered yet";
  protocol::Ipv4 local_address;
  Totals totals;

  std::atomic<std::uint64_t> dropped_on_arrival = 0;

 private:
  void keep_connected(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      try {
        use(connect_to_nats(config_, name_).get(), stop);
      } catch (const std::exception& error) {
        loop_.post(lifetime_.bind([this, cause = std::string(error.what())] { note_lost(cause); }));
        std::unique_lock lock(mutex_);
        has_work_.wait_for(lock, stop, nats_retry_pause, [] { return false; });
      }
    }
    nats_ReleaseThreadMemory();
  }

  void use(natsConnection* connection, const std::stop_token& stop) {
    std::vector<NatsPointer<natsSubscription, natsSubscription_Destroy>> subscriptions;
    for (const Subscription& wanted : handlers_.subscriptions) {
      natsSubscription* made = nullptr;
      check_nats(natsConnection_SubscribeSync(&made, connection, on_wire(wanted.subject).c_str()),
                 "cannot subscribe");
      subscriptions.emplace_back(made);
    }
    check_nats(natsConnection_FlushTimeout(connection, 2000), "cannot subscribe");
    check_permissions(connection);
    take_outbox(stop, {});
    loop_.post(
        lifetime_.bind([this, from = local_address_of(connection)] { note_connected(from); }));

    std::vector<std::jthread> readers;
    for (std::size_t i = 0; i < subscriptions.size(); ++i) {
      readers.emplace_back([this, subscription = subscriptions[i].get(),
                            i](const std::stop_token& end) { read(subscription, i, end); });
    }
    for (bool is_last = false; !is_last;) {
      is_last = stop.stop_requested();
      for (const Message& message : take_outbox(stop, std::chrono::milliseconds(100))) {
        send(connection, message);
      }
      check_nats_is_open(connection);
      check_permissions(connection);
    }
  }

  /// A server that refuses a subject keeps the connection, and only says so.
  static void check_permissions(natsConnection* connection) {
    const char* text = nullptr;
    if (natsConnection_GetLastError(connection, &text) == NATS_NOT_PERMITTED) throw NatsError(text);
  }

  std::vector<Message> take_outbox(const std::stop_token& stop, Duration longest_wait) {
    std::unique_lock lock(mutex_);
    has_work_.wait_for(lock, stop, longest_wait, [this] { return !outbox_.empty(); });
    outbox_bytes_ = 0;
    return std::exchange(outbox_, {});
  }

  void send(natsConnection* connection, const Message& message) const {
    const std::string subject = on_wire(message.subject);
    const auto size = static_cast<int>(message.body.size());
    const natsStatus status =
        message.reply_to.empty()
            ? natsConnection_Publish(connection, subject.c_str(), message.body.data(), size)
            : natsConnection_PublishRequest(connection, subject.c_str(),
                                            on_wire(message.reply_to).c_str(), message.body.data(),
                                            size);
    check_nats(status, "cannot publish");
  }

  void read(natsSubscription* subscription, std::size_t position, const std::stop_token& end) {
    while (!end.stop_requested()) {
      natsMsg* received = nullptr;
      const natsStatus status = natsSubscription_NextMsg(&received, subscription, 100);
      const NatsPointer<natsMsg, natsMsg_Destroy> owned(received);
      if (status == NATS_CONNECTION_CLOSED || status == NATS_INVALID_SUBSCRIPTION) break;
      if (status == NATS_SLOW_CONSUMER) ++dropped_on_arrival;
      if (status == NATS_OK) hand_over(received, position);
    }
    nats_ReleaseThreadMemory();
  }

  void hand_over(const natsMsg* received, std::size_t position) {
    const auto* data = reinterpret_cast<const std::uint8_t*>(natsMsg_GetData(received));
    Message message{off_wire(natsMsg_GetSubject(received)),
                    off_wire(natsMsg_GetReply(received)),
                    {data, data + natsMsg_GetDataLength(received)}};
    if (inbox_bytes_ > most_bus_backlog) {
      ++dropped_on_arrival;
      return;
    }
    inbox_bytes_ += backlog_of(message);
    loop_.post(lifetime_.bind(
        [this, position, message = std::move(message)] { deliver(message, position); }));
  }

  void deliver(const Message& message, std::size_t position) {
    inbox_bytes_ -= backlog_of(message);
    totals.received_bytes += message.body.size();
    try {
      handlers_.subscriptions[position].on_message(message);
    } catch (const protocol::DecodeError& error) {
      ++totals.malformed_messages;
      log_.provoked("ignoring a message on {}: {}", on_wire(message.subject), error.what());
    }
  }

  void note_connected(protocol::Ipv4 from) {
    trouble.reset();
    local_address = from;
    log_.info("connected to NATS");
    if (handlers_.on_connected) handlers_.on_connected();
  }

  void note_lost(const std::string& cause) {
    const std::optional<std::string> before = std::exchange(trouble, cause);
    if (before != cause)
      log_.provoked("no link to NATS: {}; serving alone until it is back", cause);
    if (!before && handlers_.on_lost) handlers_.on_lost();
  }

  std::string on_wire(const std::string& subject) const { return config_.name + '.' + subject; }

  /// Empty for a subject outside the cluster's.
  std::string off_wire(const char* subject) const {
    const std::string_view text = subject == nullptr ? "" : subject;
    const std::string prefix = on_wire({});
    return std::string(text.starts_with(prefix) ? text.substr(prefix.size()) : "");
  }

  EventLoop& loop_;
  Log& log_;
  const ClusterConfig config_;
  const std::string name_;
  const Handlers handlers_;
  std::mutex mutex_;
  std::condition_variable_any has_work_;
  std::vector<Message> outbox_;
  std::size_t outbox_bytes_ = 0;
  std::atomic<std::size_t> inbox_bytes_ = 0;
  Lifetime lifetime_;
  std::jthread sender_{[this](const std::stop_token& stop) { keep_connected(stop); }};
};

Bus::Bus(EventLoop& loop, Log& log, const ClusterConfig& config, std::string client_name,
         Handlers handlers)
    : threads_(std::make_unique<Threads>(loop, log, config, std::move(client_name),
                                         std::move(handlers))) {}

Bus::~Bus() = default;

bool Bus::publish(std::string_view subject, protocol::Bytes body, std::string_view reply_to) {
  return threads_->publish({std::string(subject), std::string(reply_to), std::move(body)});
}

bool Bus::is_connected() const { return !threads_->trouble; }

const std::optional<std::string>& Bus::trouble() const { return threads_->trouble; }

protocol::Ipv4 Bus::local_address() const { return threads_->local_address; }

Bus::Totals Bus::totals() const {
  Totals totals = threads_->totals;
  totals.dropped_messages += threads_->dropped_on_arrival;
  return totals;
}

}  // namespace paddock::runtime
