#pragma once

#include "paddock/cache_peer/curation/fetch_watch.hpp"
#include "paddock/cache_peer/parts.hpp"

namespace paddock::cache_peer {

/// Carries out the curator's orders: takes a file from its admission to its offer at the index,
/// and away again.
class Fetching : public Curator::Orders, public protocol::DownloadStore {
 public:
  explicit Fetching(const Parts& parts) : parts_(parts) {}

  /// Takes up what the last run left.
  void restore(Store::Contents contents);
  /// The sources in a pin's link, which the index need not know.
  void set_pin_sources(const FileKey& file, std::vector<protocol::Source> sources);

  /// Admits a kept file whose bytes are at `path`, on the files' file system, and moves them into
  /// place. False if there is no room.
  bool import(const FileKey& file, const std::string& name, const std::filesystem::path& path);
  /// Offers the file under this name from now on, if the cache has it.
  void rename(const FileKey& file, const std::string& name);
  /// Hears of each file that is stored, and with a reason of each that goes.
  using Observer = std::function<void(const FileKey&, std::optional<Departure>)>;
  void observe(Observer observer) { observer_ = std::move(observer); }

  void on_logged_in();
  /// Asks for sources again, tells the index which fetches move, and gives up on those without
  /// progress.
  void look_after();
  /// Nothing unless the file is being fetched from other peers.
  std::optional<runtime::FetchStage> stage_of(const FileKey& file) const;
  /// The files that are being fetched from other peers, and still lack a part.
  std::vector<FileKey> unfinished() const;

 private:
  struct Fetch {
    FetchWatch watch;
    /// As the index was last told.
    runtime::FetchStage stage = runtime::FetchStage::moving;
    /// When its sources were last asked for. Nothing until its room on the disk is taken.
    std::optional<TimePoint> asked_at;
    bool has_all_parts = false;
  };

  void fetch(const SharedFile& file, policy::Reason reason) override;
  void promote(const SharedFile& file, policy::Reason reason) override;
  void discard(const SharedFile& file, Departure why) override;

  void write(const FileKey& file, std::uint64_t offset, protocol::Bytes data) override;
  void hash_part(const FileKey& file, protocol::PartIndex part,
                 std::function<void(protocol::PartHash)> done) override;
  bool is_congested() const override { return parts_.store.is_congested(); }
  void on_completed(const FileKey& file, const protocol::Hashset& hashset) override;
  void on_hashset(const FileKey& file, const protocol::Hashset& hashset) override;
  void on_part_verified(const FileKey& file, protocol::PartIndex part) override;
  void on_asked_for_slot(const protocol::UserHash& source, int points) override;
  void on_bad_part(const FileKey& file, protocol::PartIndex part, std::size_t senders) override;
  void on_received(const protocol::PeerKey& from, const FileKey& file,
                   protocol::ByteRange range) override;

  void resume(const FileRecord& record);
  void salvage(const FileKey& stray);
  void save_records_again();
  void begin(const FileKey& file);
  void review_stage(const FileKey& file, Fetch& fetch,
                    const std::optional<protocol::DownloadProgress>& progress);
  void start_download(const FileKey& file, const protocol::Downloads::Resume& resume);
  void ask_for_sources(const FileKey& file);
  void publish(SharedFile file);

  const Parts& parts_;
  std::map<FileKey, Fetch> fetches_;
  std::map<FileKey, std::vector<protocol::Source>> pin_sources_;
  /// Set during import().
  std::optional<std::filesystem::path> import_;
  Observer observer_;
};

}  // namespace paddock::cache_peer
