#pragma once

#include <algorithm>
#include <vector>

#include "paddock/sim/overlay/network/peers.hpp"

namespace paddock::sim::overlay {

/// The messages of one operation, and the time that those on its critical path took.
class OperationCost {
 public:
  struct Sent {
    PeerId sender = 0;
    std::uint32_t messages = 0;
  };

  explicit OperationCost(const Peers& peers) : peers_(peers) {}

  /// Sends a message and waits for it to arrive. If the receiver is down, waits for the timeout
  /// and gives false.
  bool send(PeerId from, PeerId to) {
    if (from == to) return true;
    count(from, 1);
    const bool arrives = peers_.is_up(to);
    wait(arrives ? peers_.delay(from, to) : peers_.timeout());
    return arrives;
  }

  /// A message and its reply.
  bool ask(PeerId from, PeerId to) { return send(from, to) && send(to, from); }

  /// Asks several peers at once, and waits for the slowest.
  void ask_all(PeerId from, const std::vector<PeerId>& others) {
    const std::uint64_t start = elapsed_;
    std::uint64_t end = start;
    for (const PeerId other : others) {
      elapsed_ = start;
      ask(from, other);
      end = std::max(end, elapsed_);
    }
    elapsed_ = end;
  }

  /// Messages that nobody waits for.
  void count(PeerId sender, std::uint32_t messages) {
    sent_.push_back({sender, messages});
    messages_ += messages;
  }

  /// Adds the messages of work that goes on in the background.
  void count(const OperationCost& background) {
    sent_.insert(sent_.end(), background.sent_.begin(), background.sent_.end());
    messages_ += background.messages_;
  }

  void wait(std::uint64_t time) { elapsed_ += time; }

  /// In milliseconds.
  [[nodiscard]] std::uint64_t elapsed() const { return elapsed_; }
  [[nodiscard]] std::size_t messages() const { return messages_; }
  [[nodiscard]] const std::vector<Sent>& sent() const { return sent_; }

 private:
  const Peers& peers_;
  std::uint64_t elapsed_ = 0;
  std::size_t messages_ = 0;
  std::vector<Sent> sent_;
};

}  // namespace paddock::sim::overlay
