#pragma once

#include <map>

#include "paddock/cache_peer/store/cache_database.hpp"
#include "paddock/cache_peer/store/disk_queue.hpp"
#include "paddock/cache_peer/store/file_store.hpp"
#include "paddock/cache_peer/store/page_cache_reader.hpp"
#include "paddock/runtime/storage/renewable_store.hpp"

namespace paddock::runtime {
class Log;
}

namespace paddock::cache_peer {

/// The files and their records, with all disk work off the loop. Changes run in order on one
/// thread, so a victim is gone before its room is taken; reads that need the disk run on
/// several others.
class Store {
 public:
  /// What the last run left. Files and records agree in it.
  struct Contents {
    std::vector<StoredFile> files;
    /// On disk without a record, as after the loss of the database. Salvage or remove each.
    std::vector<FileKey> strays;
    std::vector<AskRecord> asks;
    std::vector<PinRecord> pins;
    std::vector<Place> places;
    std::uint64_t free_space = 0;
  };

  struct Handlers {
    /// A change to the file failed, or it was found damaged. It is of no further use.
    std::function<void(const FileKey&, const std::string& cause)> on_broken;
    /// It is congested no longer.
    std::function<void()> on_relieved;
    /// A damaged database was set aside. Call save_again().
    std::function<void()> on_records_lost;
  };

  /// Blocks while it checks the folder. A damaged database is set aside.
  Store(runtime::EventLoop& loop, runtime::Log& log, const Disk& disk,
        const std::filesystem::path& folder, std::string strategy, Handlers handlers);

  /// Call it once.
  Contents take_contents() { return std::move(contents_); }

  // `done` runs on the loop, unless the file has been removed or has broken since the call.

  void create(const FileKey& file, std::string name, bool is_provisional,
              std::function<void()> done);
  /// The file is provisional no longer.
  void promote(const FileKey& file);
  void write(const FileKey& file, std::uint64_t offset, protocol::Bytes data);
  void seal_part(const FileKey& file, protocol::PartIndex part,
                 std::function<void(protocol::PartHash)> done);
  void save_hashset(const FileKey& file, protocol::Hashset hashset);
  void save_verified_part(const FileKey& file, protocol::PartIndex part, double outside_share);
  /// Records a file whose parts are all verified, and fills in its summary.
  void complete(protocol::SharedFile file, double outside_share,
                std::function<void(protocol::SharedFile)> done);
  /// Checks a stray against the hash in its name, and then completes it.
  void salvage(protocol::SharedFile file, std::function<void(protocol::SharedFile)> done);
  /// The same for a file at `path`, which is moved into place first.
  void import(protocol::SharedFile file, std::filesystem::path path, double outside_share,
              std::function<void(protocol::SharedFile)> done);
  void remove(const FileKey& file);

  /// Gets the cause of a failure, or no text once the change is stored.
  using Saved = std::function<void(const std::string& failure)>;
  void add_pin(PinRecord pin, const Saved& saved);
  void remove_pins(const protocol::FileHash& hash, const Saved& saved);

  /// Fills the new database with the whole files and the pins.
  void save_again(std::vector<StoredFile> files, std::vector<PinRecord> pins);

  /// Gives the disk's free space as the changes made so far leave it.
  void measure_free_space(const std::function<void(std::optional<std::uint64_t>)>& done);

  void save_ranks(std::vector<SavedRank> ranks);
  void save_places(std::vector<Place> places);
  void save_ask(const protocol::UserHash& source, int points);

  // As protocol::Library wants them.
  void read(const protocol::Library::Read& read, std::function<void(protocol::Bytes)> done);
  void read_aich(const FileKey& file, protocol::PartIndex part,
                 std::function<void(std::vector<protocol::AichNode>)> done);
  /// Nobody downloads the file any more.
  void close(const FileKey& file) { page_cache_.close(file); }

  /// For readers with threads of their own.
  const FileStore& files() const { return files_; }

  /// So much waits to be written that no more should be fetched.
  bool is_congested() const;

 private:
  using Then = runtime::Worker::Then;

  void submit(runtime::Worker::Job job, runtime::Worker::OnError on_error);
  void reconcile();
  Then finish_file(protocol::SharedFile file, double outside_share,
                   std::function<void(protocol::SharedFile)> done);
  void change(const FileKey& file, runtime::Worker::Job job);
  runtime::Worker::OnError report_broken(const FileKey& file);
  void change_records(runtime::Worker::Job job);
  template <class Result, class Read>
  void read_off_loop(const FileKey& file, Read read, std::function<void(Result)> done);
  /// A callback that does nothing once this copy of the file has been removed.
  template <class Callback>
  auto while_present(const FileKey& file, Callback callback);

  runtime::Lifetime lifetime_;
  runtime::Log& log_;
  std::string strategy_;
  Handlers handlers_;
  FileStore files_;
  runtime::RenewableStore<CacheDatabase> records_;
  Contents contents_;
  std::map<FileKey, runtime::Lifetime> present_;
  std::uint64_t unwritten_ = 0;
  // Last, so that their threads end before what they use.
  runtime::Worker writer_;
  DiskQueue readers_;
  PageCacheReader page_cache_;
};

}  // namespace paddock::cache_peer
