#pragma once

#include <optional>
#include <string>

#include "paddock/runtime/loop/event_loop.hpp"

namespace paddock::runtime {

class Log;
struct ClusterConfig;

/// A JetStream key-value bucket, which NATS stores and replicates, so that a site that was away
/// learns what it missed. Its calls never block, and its handlers run on the loop.
///
/// The last write wins, however old its content. So a user puts a version into each value, and
/// writes its own again on seeing an older one, or none by the time of `on_synced`. That also
/// refills a bucket that NATS has lost.
class SharedMap {
 public:
  struct Settings {
    /// Letters, digits and hyphens. The bucket is named CLUSTER_NAME.
    std::string name;
    /// How long a value outlasts its write. 0 is for ever.
    Duration keep_for{};
  };

  struct Handlers {
    /// A pass starts after each connection and each doubt, and gives every entry again.
    std::function<void()> on_pass_started;
    /// For the entries of a pass, then for each write, this site's own too. A DecodeError that it
    /// throws costs the entry alone.
    std::function<void(const std::string& key, protocol::ByteView value)> on_entry;
    /// The pass is complete.
    std::function<void()> on_synced;
  };

  SharedMap(EventLoop& loop, Log& log, const ClusterConfig& config, const Settings& settings,
            Handlers handlers);
  ~SharedMap();

  /// Tries until NATS has stored it, or another value for the key replaces it. A key is made of
  /// subject_token()s joined by dots.
  void put(std::string key, protocol::Bytes value);

  /// Why it is not in step with the bucket; nothing if it is.
  const std::optional<std::string>& trouble() const;

 private:
  class Thread;
  std::unique_ptr<Thread> thread_;
};

}  // namespace paddock::runtime
