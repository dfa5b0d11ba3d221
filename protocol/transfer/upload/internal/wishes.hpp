#pragma once

#include <functional>
#include <map>

#include "paddock/protocol/transfer/peer.hpp"

namespace paddock::protocol {

/// The files that each address is known to want of us. A client asks a source about one file at a
/// time, so its other files show only in what the server says, or by having been asked about
/// before.
class Wishes {
 public:
  static constexpr std::size_t most_per_address = 64;
  static constexpr std::size_t most = 100'000;
  /// MLDonkey waits up to a minute before it dials a source.
  static constexpr Duration time_to_come = std::chrono::seconds(75);
  /// A firewalled aMule whose link has broken may ignore calls for over two minutes.
  static constexpr Duration time_to_return = std::chrono::minutes(4);
  /// Clients ask their server again within 15 minutes.
  static constexpr Duration lifetime = std::chrono::minutes(30);

  struct Wish {
    TimePoint first_named;
    TimePoint named;
    /// When the address was last busy here, with any file.
    TimePoint seen;
    /// The client has asked about it. It will not come back to it by itself before it has finished
    /// the file that it has turned to.
    bool was_visited = false;
    /// We made the client drop us as its source, and owe it a reminder.
    bool is_displaced = false;
    /// The client may have the file already. All that counts is that it might turn to it.
    bool is_doubtful = false;
    /// How often the client was asked to turn to it.
    int turns_asked = 0;
  };
  using Files = std::map<FileKey, Wish>;

  bool has_room_for(Ipv4 address) const;
  /// Adds or renews it. Null if the table is full.
  Wish* add(Ipv4 address, const FileKey& file, TimePoint now);
  void remove(Ipv4 address, const FileKey& file);
  void remove(const FileKey& file);
  /// Null if there are none.
  Files* of(Ipv4 address);
  const std::map<Ipv4, Files>& all() const { return by_address_; }

  /// Ends the wishes of addresses that have stayed away.
  void forget_old(TimePoint now, const std::function<bool(Ipv4)>& is_here);

  /// Whether a client that has had nothing to take of `current` since `idle_since` may be turning
  /// to another file right now. It says so only seconds later, and a status for the old file in
  /// between makes it shun us for every file.
  bool may_be_turning(Ipv4 address, const FileKey& current, TimePoint idle_since,
                      TimePoint now) const;

  /// The longest that aMule takes to turn and to ask about the new file.
  static constexpr Duration time_to_turn = std::chrono::seconds(7);

 private:
  std::map<Ipv4, Files> by_address_;
  std::size_t count_ = 0;
};

}  // namespace paddock::protocol
