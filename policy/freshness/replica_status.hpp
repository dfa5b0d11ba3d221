#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>

namespace paddock::policy {

/// The owner raises it with each update. 0 stands for no version at all.
using Version = std::uint64_t;

enum class ReplicaState : std::uint8_t {
  valid,           ///< Current, for all that the replica knows.
  stale,           ///< A newer version is known to exist.
  possibly_stale,  ///< None is known, but the owner cannot be reached.
};

/// "valid", "stale" or "possibly-stale".
constexpr std::string_view to_string(ReplicaState state) {
  if (state == ReplicaState::valid) return "valid";
  return state == ReplicaState::stale ? "stale" : "possibly-stale";
}

/// The version that a replica holds and the newest that it has heard of. Neither ever goes back,
/// however late or often a message comes.
class ReplicaStatus {
 public:
  ReplicaStatus() = default;
  explicit ReplicaStatus(Version held) : held_(held), newest_(held) {}

  /// The owner answered a check. True if the version is news.
  bool on_check(Version current) {
    owner_reachable_ = true;
    return on_push(current);
  }
  /// An invalidation came. True if the version is news; an old one proves nothing about the owner.
  bool on_push(Version announced) {
    if (announced <= newest_) return false;
    newest_ = announced;
    owner_reachable_ = true;
    return true;
  }
  /// A check failed.
  void on_failure() { owner_reachable_ = false; }
  /// The replica has this version's bytes now.
  void on_download(Version version) {
    held_ = std::max(held_, version);
    newest_ = std::max(newest_, version);
  }

  [[nodiscard]] ReplicaState state() const {
    if (newest_ > held_) return ReplicaState::stale;
    return owner_reachable_ ? ReplicaState::valid : ReplicaState::possibly_stale;
  }
  [[nodiscard]] Version held() const { return held_; }
  [[nodiscard]] Version newest() const { return newest_; }

 private:
  Version held_ = 0;
  Version newest_ = 0;
  bool owner_reachable_ = true;
};

}  // namespace paddock::policy
