#include "paddock/runtime/nats/shared_map.hpp"

#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "paddock/protocol/wire/reader.hpp"
#include "paddock/runtime/nats/nats_connection.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::runtime {
namespace {

using NatsBucket = NatsPointer<kvStore, kvStore_Destroy>;

NatsBucket open_bucket(jsCtx* jetstream, const std::string& name, Duration keep_for,
                       std::uint32_t replicas) {
  kvStore* made = nullptr;
  const natsStatus status = js_KeyValue(&made, jetstream, name.c_str());
  if (status == NATS_NO_RESPONDERS) throw NatsError("JetStream is off, or has no leader");
  if (status != NATS_NOT_FOUND) {
    check_nats(status, "cannot open it");
    return NatsBucket(made);
  }
  kvConfig wanted;
  kvConfig_Init(&wanted);
  wanted.Bucket = name.c_str();
  wanted.TTL = std::chrono::nanoseconds(keep_for).count();
  wanted.Replicas = replicas == 0 ? 3 : static_cast<int>(replicas);
  try {
    check_nats(js_CreateKeyValue(&made, jetstream, &wanted), "cannot create it");
  } catch (const NatsError& error) {
    const bool is_lone = std::string_view(error.what()).find("non-clustered") != std::string::npos;
    if (replicas != 0 || !is_lone) throw;
    wanted.Replicas = 1;
    check_nats(js_CreateKeyValue(&made, jetstream, &wanted), "cannot create it");
  }
  return NatsBucket(made);
}

/// Notices a watch that has stopped without a word, as it does when the NATS server that feeds it
/// dies, or when the bucket is made anew.
class WatchCheck {
 public:
  WatchCheck(jsCtx* jetstream, const std::string& bucket)
      : jetstream_(jetstream), stream_("KV_" + bucket), state_(look()), seen_(state_.last_write) {}

  void note(std::uint64_t revision) {
    seen_ = std::max(seen_, revision);
    has_moved_ = true;
  }

  /// Throws if the watch has stood still for a second with something left to give.
  void check(bool is_in_pass) {
    if (Clock::now() < next_look_) return;
    const State before = std::exchange(state_, look());
    if (state_.created != before.created) throw NatsError("it was made anew");
    if (!std::exchange(has_moved_, false) && (is_in_pass || seen_ < before.last_write)) {
      throw NatsError("its changes have stopped coming");
    }
  }

 private:
  using Clock = std::chrono::steady_clock;

  struct State {
    std::int64_t created = 0;
    std::uint64_t last_write = 0;
  };

  State look() {
    jsStreamInfo* info = nullptr;
    check_nats(js_GetStreamInfo(&info, jetstream_, stream_.c_str(), nullptr, nullptr),
               "cannot read its state");
    const NatsPointer<jsStreamInfo, jsStreamInfo_Destroy> owned(info);
    next_look_ = Clock::now() + std::chrono::seconds(1);
    return {info->Created, info->State.LastSeq};
  }

  jsCtx* jetstream_;
  std::string stream_;
  Clock::time_point next_look_;
  State state_;
  std::uint64_t seen_;
  bool has_moved_ = true;
};

}  // namespace

class SharedMap::Thread {
 public:
  Thread(EventLoop& loop, Log& log, ClusterConfig config, const Settings& settings,
         Handlers handlers)
      : loop_(loop),
        log_(log),
        config_(std::move(config)),
        name_(config_.name + '_' + settings.name),
        keep_for_(settings.keep_for),
        handlers_(std::move(handlers)) {}

  void put(std::string key, protocol::Bytes value) {
    const std::scoped_lock lock(mutex_);
    unwritten_[std::move(key)] = std::move(value);
  }

  /// For the loop's thread alone.
  std::optional<std::string> trouble = "it has not answered yet";

 private:
  void keep_in_step(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      NatsConnection connection;
      try {
        connection = connect_to_nats(config_, name_);
        follow(connection.get(), stop);
      } catch (const std::exception& error) {
        post([this, cause = std::string(error.what()), was_connected = connection != nullptr] {
          // A Bus beside it reports a NATS that is out of reach.
          if (std::exchange(trouble, cause) == cause || !was_connected) return;
          log_.provoked("the NATS bucket {} is out of step: {}; trying again", name_, cause);
        });
        std::unique_lock lock(mutex_);
        std::condition_variable_any().wait_for(lock, stop, 2 * nats_retry_pause,
                                               [] { return false; });
      }
    }
    nats_ReleaseThreadMemory();
  }

  void follow(natsConnection* connection, const std::stop_token& stop) {
    jsOptions options;
    jsOptions_Init(&options);
    options.Wait = 2000;
    jsCtx* context = nullptr;
    check_nats(natsConnection_JetStream(&context, connection, &options), "cannot use JetStream");
    const NatsPointer<jsCtx, jsCtx_Destroy> jetstream(context);
    const NatsBucket bucket = open_bucket(context, name_, keep_for_, config_.replicas);
    WatchCheck watch_check(context, name_);
    kvWatcher* watcher = nullptr;
    check_nats(kvStore_WatchAll(&watcher, bucket.get(), nullptr), "cannot watch it");
    const NatsPointer<kvWatcher, kvWatcher_Destroy> owned_watcher(watcher);
    // Closed first, so that the watcher does not wait for a server to confirm its end.
    const NatsPointer<natsConnection, natsConnection_Close> closer(connection);
    post(handlers_.on_pass_started);

    for (bool is_in_pass = true; !stop.stop_requested(); watch_check.check(is_in_pass)) {
      const bool has_written = !is_in_pass && write_one(bucket.get());
      kvEntry* entry = nullptr;
      const natsStatus status = kvWatcher_Next(&entry, watcher, has_written ? 1 : 50);
      const NatsPointer<kvEntry, kvEntry_Destroy> owned_entry(entry);
      if (status == NATS_TIMEOUT) continue;
      check_nats(status, "cannot watch it");
      if (entry != nullptr) {
        watch_check.note(kvEntry_Revision(entry));
        if (kvEntry_Operation(entry) == kvOp_Put) hand_over(entry);
      } else {
        is_in_pass = false;
        post([this] { trouble.reset(); });
        post(handlers_.on_synced);
      }
    }
  }

  bool write_one(kvStore* bucket) {
    std::unique_lock lock(mutex_);
    if (unwritten_.empty()) return false;
    auto entry = unwritten_.extract(unwritten_.begin());
    lock.unlock();
    const natsStatus status =
        kvStore_Put(nullptr, bucket, entry.key().c_str(), entry.mapped().data(),
                    static_cast<int>(entry.mapped().size()));
    lock.lock();
    // One that can never be written would hold up all others. A newer value keeps its place.
    if (status != NATS_OK && status != NATS_INVALID_ARG && status != NATS_MAX_PAYLOAD) {
      unwritten_.insert(std::move(entry));
    }
    check_nats(status, "cannot write to it");
    return true;
  }

  void hand_over(kvEntry* entry) {
    const auto* data = static_cast<const std::uint8_t*>(kvEntry_Value(entry));
    post([this, key = std::string(kvEntry_Key(entry)),
          value = protocol::Bytes(data, data + kvEntry_ValueLen(entry))] {
      try {
        handlers_.on_entry(key, value);
      } catch (const protocol::DecodeError& error) {
        log_.provoked("ignoring {} in the NATS bucket {}: {}", key, name_, error.what());
      }
    });
  }

  void post(std::function<void()> task) {
    if (task) loop_.post(lifetime_.bind(std::move(task)));
  }

  EventLoop& loop_;
  Log& log_;
  const ClusterConfig config_;
  const std::string name_;
  const Duration keep_for_;
  const Handlers handlers_;
  std::mutex mutex_;
  std::map<std::string, protocol::Bytes> unwritten_;
  Lifetime lifetime_;
  std::jthread thread_{[this](const std::stop_token& stop) { keep_in_step(stop); }};
};

SharedMap::SharedMap(EventLoop& loop, Log& log, const ClusterConfig& config,
                     const Settings& settings, Handlers handlers)
    : thread_(std::make_unique<Thread>(loop, log, config, settings, std::move(handlers))) {}

SharedMap::~SharedMap() = default;

void SharedMap::put(std::string key, protocol::Bytes value) {
  thread_->put(std::move(key), std::move(value));
}

const std::optional<std::string>& SharedMap::trouble() const { return thread_->trouble; }

}  // namespace paddock::runtime
