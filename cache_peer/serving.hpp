#pragma once

#include "paddock/cache_peer/parts.hpp"
#include "paddock/protocol/lists/range_set.hpp"

namespace paddock::cache_peer {

/// Decides who may download, hands them the stored files, and counts what they get.
class Serving : public protocol::Library {
 public:
  Serving(const Parts& parts, std::function<void()> on_room_changed)
      : parts_(parts), on_room_changed_(std::move(on_room_changed)) {}

  void set_ip_filter(protocol::RangeSet blocked) { filtered_ = std::move(blocked); }
  bool is_filtered(protocol::Ipv4 address) const { return filtered_.contains(address); }
  /// Whether to take a new link from an address that has this many.
  bool admit(protocol::Ipv4 address, std::size_t links) const;

 private:
  /// Counts a new link. Returns how many the address has opened in this minute.
  std::size_t count_arrival(protocol::Ipv4 address) const;

  const SharedFile* find(const FileKey& file, protocol::Ipv4 asker) const override;
  void read(const Read& read, std::function<void(protocol::Bytes)> done) override;
  void read_aich(const FileKey& file, protocol::PartIndex part,
                 std::function<void(std::vector<protocol::AichNode>)> done) override;
  void on_use_changed(const FileKey& file, bool in_use) override;
  void on_room_changed(bool /*has_room*/) override { on_room_changed_(); }
  void on_sent(const protocol::PeerKey& to, const FileKey& file, const Sent& sent) override;

  void on_asked_early(const protocol::PeerKey& client, const FileKey& file) override;
  void on_unserved(const protocol::PeerKey& client) override;
  void on_refused(const protocol::PeerKey& client, const protocol::FileHash& hash) override;
  /// For what any packet can cause, which an index that is behind with its reading is spared.
  void tell_index_if_it_reads(const protocol::PeerKey& client,
                              const runtime::FetchMessage& message) const;

  const Parts& parts_;
  std::function<void()> on_room_changed_;
  protocol::RangeSet filtered_;
  mutable absl::flat_hash_map<protocol::Ipv4, std::size_t> arrivals_;
  mutable TimePoint minute_end_;
};

}  // namespace paddock::cache_peer
