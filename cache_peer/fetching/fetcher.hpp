#pragma once

#include "paddock/cache_peer/accounts/traffic_accounts.hpp"
#include "paddock/cache_peer/fetching/fetch_progress.hpp"
#include "paddock/cache_peer/metrics/file_event_log.hpp"
#include "paddock/cache_peer/network/index_link.hpp"
#include "paddock/cache_peer/network/transfers.hpp"
#include "paddock/cache_peer/store/store.hpp"

namespace paddock::cache_peer {

/// Carries out the inventory's orders: takes a file from its admission to its offer at the index,
/// and away again. It has no timer or socket, and leaves the disk to the store.
class Fetcher : public Inventory::Orders, public protocol::DownloadStore {
 public:
  using Clock = std::function<TimePoint()>;

  Fetcher(const runtime::CacheConfig& config, Clock clock, Inventory& inventory, Store& store,
          IndexLink& index, Transfers& transfers, TrafficAccounts& accounts, FileEventLog& events);

  /// Takes up the files, strays and pins that the last run left.
  void restore(const Store::Contents& contents);
  /// Fills a database that was begun anew.
  void save_records_again();
  /// The sources in a pin's link, which the index need not know.
  void set_pin_sources(const FileKey& file, std::vector<protocol::Source> sources);

  /// Admits a kept file whose bytes are at `path`, on the files' file system, and moves them into
  /// place. False if there is no room.
  bool import(const FileKey& file, const std::string& name, const std::filesystem::path& path);
  /// Offers the file under this name from now on, if the cache has it.
  void rename(const FileKey& file, const std::string& name);
  /// Hears of each file that is stored, and with a reason of each that goes.
  using Observer = std::function<void(const FileKey&, std::optional<RemovalReason>)>;
  void observe(Observer observer) { observer_ = std::move(observer); }

  void on_logged_in();
  /// Asks for sources again, tells the index which fetches move, and gives up on those without
  /// progress.
  void review();
  /// Nothing unless the file is being fetched from other peers.
  std::optional<runtime::FetchStage> stage_of(const FileKey& file) const;
  /// The files that are being fetched from other peers, and still lack a part.
  std::vector<FileKey> unfinished() const;

 private:
  void fetch(const SharedFile& file, policy::Reason reason) override;
  void promote(const SharedFile& file, policy::Reason reason) override;
  void discard(const SharedFile& file, RemovalReason why) override;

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
                   protocol::ByteRange range) override;

  void resume(const StoredFile& record);
  void salvage(const FileKey& stray);
  void begin(const FileKey& file);
  void start_download(const FileKey& file, const protocol::Downloads::Resume& resume);
  void ask_for_sources(const FileKey& file);
  void offer_stored(SharedFile file);

  const runtime::CacheConfig& config_;
  Clock clock_;
  Inventory& inventory_;
  Store& store_;
  IndexLink& index_;
  Transfers& transfers_;
  TrafficAccounts& accounts_;
  FileEventLog& events_;
  std::map<FileKey, FetchProgress> fetches_;
  std::map<FileKey, std::vector<protocol::Source>> pin_sources_;
  /// Set during import().
  std::optional<std::filesystem::path> import_;
  Observer observer_;
};

}  // namespace paddock::cache_peer
