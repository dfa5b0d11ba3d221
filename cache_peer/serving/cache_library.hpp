#pragma once

#include "paddock/cache_peer/accounts/traffic_accounts.hpp"
#include "paddock/cache_peer/inventory/inventory.hpp"
#include "paddock/cache_peer/network/index_link.hpp"
#include "paddock/cache_peer/store/store.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::cache_peer {

/// Hands the stored files to those who may download, and counts what they get.
class CacheLibrary : public protocol::Library {
 public:
  CacheLibrary(const AccessList& access, Inventory& inventory, Store& store, IndexLink& index,
               TrafficAccounts& accounts, runtime::Log& log, std::function<void()> on_room_changed)
      : access_(access),
        inventory_(inventory),
        store_(store),
        index_(index),
        accounts_(accounts),
        log_(log),
        on_room_changed_(std::move(on_room_changed)) {}

 private:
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

  const AccessList& access_;
  Inventory& inventory_;
  Store& store_;
  IndexLink& index_;
  TrafficAccounts& accounts_;
  runtime::Log& log_;
  std::function<void()> on_room_changed_;
};

}  // namespace paddock::cache_peer
