#pragma once

#include <absl/container/flat_hash_map.h>

#include <map>
#include <set>

#include "paddock/cache_peer/inventory/absent_files.hpp"
#include "paddock/policy/cache.hpp"
#include "paddock/protocol/transfer/upload/library.hpp"
#include "paddock/runtime/ipc/cache_messages.hpp"

namespace paddock::cache_peer {

using protocol::FileKey;
using protocol::SharedFile;
using protocol::TimePoint;

/// Why a file left the cache, or its fetch was given up.
enum class RemovalReason : std::uint8_t {
  replaced,
  over_capacity,
  no_progress,
  broken,
  blocked,
  superseded,
  abandoned
};

inline constexpr std::array<std::string_view, 7> removal_reason_names{
    "replaced", "over_capacity", "no_progress", "broken", "blocked", "superseded", "abandoned"};

inline std::string_view to_string(RemovalReason why) {
  return removal_reason_names.at(static_cast<std::size_t>(why));
}

/// Knows what the cache holds, and lets the policy decide what it should. It does no I/O: the
/// index's counts go in, and orders to fetch and to discard come out.
class Inventory {
 public:
  class Orders {
   public:
    virtual ~Orders() = default;

    /// The file's room is reserved, and its victims have been discarded.
    virtual void fetch(const SharedFile& file, policy::Reason reason) = 0;
    /// A file that was only read through has earned its place.
    virtual void promote(const SharedFile& file, policy::Reason reason) = 0;
    /// The inventory has forgotten the file already.
    virtual void discard(const SharedFile& file, RemovalReason why) = 0;
  };

  struct Saved {
    SharedFile file;
    double rank = 0;
    bool is_provisional = false;
  };

  struct Holding {
    const SharedFile* file = nullptr;
    policy::FileStatus status;
    /// Why it was admitted. Nothing if that was before the last start.
    std::optional<policy::Reason> reason;
  };

  /// After a failed fetch a file waits `retry_delay`, and twice as long after each further one.
  Inventory(const policy::Settings& settings, protocol::Duration retry_delay, Orders& orders);

  /// Takes the whole files and the pins from before a restart, and discards what no longer fits.
  void restore(std::vector<Saved> files, std::map<FileKey, std::string> pins = {});
  /// Reserves room for an unfinished one. If there is none to spare, discards it and is false.
  bool resume(const SharedFile& file, bool is_provisional = false);

  void on_new_link() { is_new_link_ = true; }
  void on_demand(const runtime::Demand& demand, TimePoint now);
  void on_hashset(const FileKey& file, const protocol::Hashset& hashset);
  void on_part_verified(const FileKey& file, protocol::PartIndex part);
  void on_fetched(SharedFile file);
  void on_uploaded(const FileKey& file, std::uint64_t bytes);
  void on_use_changed(const FileKey& file, bool in_use);
  /// These files are kept from eviction too, until the next call: somebody is about to take them.
  void set_awaited(std::set<FileKey> files);

  enum class ReadThrough : std::uint8_t { started, failed_lately, other_size, no_room };
  /// Admits a file that is not held provisionally, for the sake of one who asks for it.
  ReadThrough read_through(const FileKey& file, const std::string& name, TimePoint now);
  bool is_provisional(const FileKey& file) const;
  /// Discards a read-through that nobody waits for any more. That is no failure.
  void abandon(const FileKey& file);

  /// Discards the file, and leaves it alone for a while.
  void give_up(const FileKey& file, RemovalReason why, TimePoint now);

  /// Keeps the file whatever its popularity, and fetches it until it is whole. False if there is no
  /// room even after evicting all that may be evicted.
  bool pin(const FileKey& file, std::string name);
  /// The same, but without room the pin stays on the list and waits.
  bool pin_when_room(const FileKey& file, const std::string& name);
  /// Returns whether the hash was pinned.
  bool unpin(const protocol::FileHash& hash);
  /// Discards every file with this hash, in use or not.
  void evict(const protocol::FileHash& hash);

  /// Pins the file whenever the cache has it, apart from the operator's pins and ahead of them.
  /// Nothing is fetched for it until admit().
  void keep(const FileKey& file);
  void release(const FileKey& file);
  /// For a kept file. False if there is no room.
  bool admit(const FileKey& file, const std::string& name) { return try_pin(file, name); }
  void rename(const FileKey& file, std::string name) { held_.at(file).name = std::move(name); }
  bool is_pinned(const FileKey& file) const { return pins_.contains(file) || kept_.contains(file); }
  /// A downloader has a slot or a place in the queue for it.
  bool is_in_use(const FileKey& file) const { return in_use_.contains(file); }

  void set_capacity(std::uint64_t capacity);
  /// Discards what exceeds a lowered capacity, except files under a running download, and tries
  /// again for pinned files that are not held. Call it now and then.
  void tidy(TimePoint now);

  /// A size of 0 stands for any.
  const SharedFile* find(const FileKey& file) const;
  /// The same, or else a stand-in that lasts until tidy(). Null if "no such file" is the answer.
  const SharedFile* find_or_absent(const FileKey& file);
  bool has_whole(const FileKey& file) const {
    const SharedFile* held = find(file);
    return held != nullptr && held->complete;
  }
  const std::map<FileKey, SharedFile>& files() const { return held_; }
  /// With their names.
  const std::map<FileKey, std::string>& pins() const { return pins_; }
  std::vector<Holding> holdings() const;
  std::size_t stored_count() const { return stored_count_; }
  std::size_t fetching_count() const { return held_.size() - stored_count_; }
  const policy::Cache& policy() const { return policy_; }

 private:
  /// A file that the policy knows of, held or not.
  struct Known {
    FileKey file;
    std::string name;
    /// What the policy has been told in this interval.
    std::uint32_t requests = 0;
    std::uint32_t repeats = 0;
    std::uint32_t sources = 0;
    std::optional<policy::Reason> reason;
    int failures = 0;
    TimePoint retry_at;
  };

  void open_interval(TimePoint now);
  void count(const runtime::FileDemand& demand, TimePoint now);
  void carry_out(const policy::Admission& admission);
  bool try_pin(const FileKey& file, const std::string& name);
  void fit_pins();
  void abandon_other_sizes(const FileKey& file);
  void update_busy(const FileKey& file);
  bool reserve(const SharedFile& file, bool is_provisional);
  void hold(SharedFile file);
  void discard(policy::FileId id, RemovalReason why);
  void drop(const SharedFile& file, RemovalReason why);
  Known& known(const FileKey& file);

  policy::Cache policy_;
  protocol::Duration retry_delay_;
  Orders& orders_;
  std::optional<std::uint64_t> interval_;
  bool is_new_link_ = false;
  bool is_shared_out_ = false;
  absl::flat_hash_map<policy::FileId, Known> known_;
  std::map<FileKey, SharedFile> held_;
  std::map<FileKey, std::string> pins_;
  AbsentFiles absent_;
  std::set<FileKey> kept_;
  std::set<FileKey> in_use_;
  std::set<FileKey> awaited_;
  std::size_t stored_count_ = 0;
};

}  // namespace paddock::cache_peer
