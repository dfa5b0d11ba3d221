#pragma once

#include "paddock/cache_peer/counters.hpp"
#include "paddock/cache_peer/curation/curator.hpp"
#include "paddock/cache_peer/store/store.hpp"
#include "paddock/runtime/ed2k/peer_host.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::cache_peer {

/// The cache peer. It joins three parts that know nothing of each other: the curator decides, the
/// peer node transfers, and the store keeps.
class CacheService : public runtime::Service,
                     private Curator::Orders,
                     private protocol::Library,
                     private protocol::DownloadStore {
 public:
  CacheService(const runtime::ServiceContext& context, runtime::Config config);
  ~CacheService() override;

  std::vector<std::string_view> reload(const runtime::Config& config) override;
  std::optional<std::string> trouble() const override;

 private:
  void fetch(const SharedFile& file, policy::Reason reason) override;
  void discard(const SharedFile& file, Departure why) override;

  const SharedFile* find(const FileKey& file, protocol::Ipv4 asker) const override;
  void read(const Read& read, std::function<void(protocol::Bytes)> done) override;
  void read_aich(const FileKey& file, protocol::PartIndex part,
                 std::function<void(std::vector<protocol::AichNode>)> done) override;
  void on_use_changed(const FileKey& file, bool in_use) override;
  void on_room_changed(bool /*has_room*/) override { report_state(); }
  void on_sent(const protocol::PeerKey& to, const FileKey& file, std::uint64_t file_bytes,
               std::uint64_t wire_bytes) override;

  void write(const FileKey& file, std::uint64_t offset, protocol::Bytes data) override;
  void hash_part(const FileKey& file, protocol::PartIndex part,
                 std::function<void(protocol::PartHash)> done) override;
  bool is_congested() const override { return store_.is_congested(); }
  void on_completed(const FileKey& file, const protocol::Hashset& hashset) override;
  void on_hashset(const FileKey& file, const protocol::Hashset& hashset) override;
  void on_part_verified(const FileKey& file, protocol::PartIndex part) override;
  void on_asked_for_slot(const protocol::UserHash& source, int points) override;
  void on_bad_part(const FileKey& file, protocol::PartIndex part, std::size_t senders) override;
  void on_received(const protocol::PeerKey& from, const FileKey& file,
                   std::uint64_t file_bytes) override;

  runtime::PeerHost::Settings host_settings(const runtime::ServiceContext& context);
  bool admit(protocol::Ipv4 address, std::size_t links);
  void restore(Store::Contents contents);
  void start_download(const FileKey& file, const protocol::Downloads::Resume& resume);
  void publish(SharedFile file);
  void on_broken(const FileKey& file, const std::string& cause);

  void on_logged_in();
  void on_index_message(const protocol::ServerMessage& message);
  void on_index_lost(const std::string& reason);
  void report_state();

  void look_after_fetches();
  void save_ranks();

  runtime::EventLoop& loop_;
  runtime::Log& log_;
  runtime::Config config_;
  Counters counters_;
  Curator curator_;
  Store store_;
  runtime::PeerHost host_;
  /// The downloads under way, and when the index was last asked for their sources.
  std::map<FileKey, TimePoint> fetches_;
  std::string index_trouble_ = "it has not answered yet";
  runtime::Timer heartbeat_{loop_, [this] { report_state(); }};
  runtime::Timer upkeep_;
  runtime::Timer rank_saving_{loop_, [this] { save_ranks(); }};
};

}  // namespace paddock::cache_peer
