#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "paddock/policy/settings.hpp"

namespace paddock::policy {

/// One more distinct subscriber asked for a file in this interval.
struct Request {
  FileId file = 0;
  /// A file that the cache holds keeps the size that it was admitted with.
  ByteCount size = 0;
  /// On any clock of the caller's that never goes back.
  Seconds time{};
  /// If false the request counts, but the file is not admitted until a fetchable one comes.
  /// A provisional file that is stored already may earn its place either way.
  bool fetchable = true;
  /// The same subscriber asked in the previous interval. It counts towards Q, but `gain` does not
  /// take it for a new download.
  bool repeat = false;
};

enum class Reason : std::uint8_t {
  requested,
  above_threshold,
  expected_gain,
  pinned,
  read_through
};
std::string_view to_string(Reason reason);

/// The caller is to delete the victims and fetch the file, which holds its room from now on.
struct Admission {
  FileId file = 0;
  ByteCount size = 0;
  Reason reason = Reason::requested;
  std::vector<FileId> victims;
  /// A provisional file has earned its place: the victims go, but there is nothing more to fetch.
  bool was_held = false;
};

struct PinResult {
  /// False if there is no room even after evicting all that may be evicted.
  bool pinned = false;
  /// Set if the cache did not hold the file yet.
  std::optional<Admission> admission;
};

enum class FileState : std::uint8_t { uncached, fetching, stored };

struct FileStatus {
  FileId file = 0;
  ByteCount size = 0;
  FileState state = FileState::uncached;
  bool busy = false;
  bool pinned = false;
  std::uint32_t requests = 0;           ///< Q(i)
  std::uint32_t previous_requests = 0;  ///< Q(i-1)
  ByteCount uploaded = 0;               ///< V(i)
  ByteCount previous_uploaded = 0;      ///< V(i-1)
  /// Low goes first. Its unit is the strategy's own; 0 unless the file is stored.
  double rank = 0;
  /// It was read through and has not earned its place, so it has no rank and leaves first.
  bool provisional = false;
};

struct SavedFile {
  FileId file = 0;
  ByteCount size = 0;
  /// FileStatus::rank from before the restart. Leave it 0 if another strategy gave it.
  double rank = 0;
  bool pinned = false;
  /// As for Cache::fetch_completed.
  ByteCount sent_size = 0;
  /// Ignored for a pinned file.
  bool provisional = false;
};

/// Decides what a cache holds. It does no I/O and reads no clock: the caller reports what happens
/// and carries out the decisions. Calls about a file that is not held are ignored where they make
/// no sense.
class Cache {
 public:
  /// Throws std::invalid_argument for an unknown strategy or a value out of range.
  explicit Cache(const Settings& settings);
  Cache(Cache&& other) noexcept;
  Cache& operator=(Cache&& other) noexcept;
  ~Cache();

  std::optional<Admission> request(const Request& request);
  /// Admits an uncached file provisionally, because its fetch serves an asker. Only idle
  /// provisional files make way for it. Empty if it is held already or there is no room. This
  /// counts no request: call `request` afterwards.
  std::optional<Admission> read_through(FileId file, ByteCount size);
  /// Ranks the stored files and tries the candidates, most requested first.
  std::vector<Admission> open_interval(Seconds time);

  /// From now on the file is served and ranked. `sent_size` is its size on the wire, if
  /// compression makes that differ.
  void fetch_completed(FileId file, ByteCount sent_size = 0);
  /// Gives the file's room back. It is not admitted again before its next fetchable request.
  void remove(FileId file);
  void uploaded(FileId file, ByteCount bytes);
  /// For an uncached file, overrides what its last request said.
  void set_fetchable(FileId file, bool fetchable);

  /// A busy file is never a victim.
  void set_busy(FileId file, bool busy);
  /// Admits the file if need be, whatever its popularity, and keeps it until `unpin`. A provisional
  /// file becomes a regular one.
  PinResult pin(FileId file, ByteCount size);
  void unpin(FileId file);

  /// Returns the victims. Busy, pinned and unfinished files stay, so `used()` may remain too high.
  std::vector<FileId> set_capacity(ByteCount capacity);
  /// Evicts what can be evicted until `used()` is within the capacity.
  std::vector<FileId> trim();
  /// Adds files that are on disk already. Returns the victims if they exceed the capacity.
  std::vector<FileId> restore(std::vector<SavedFile> files);

  /// For a caller that knows its coming requests: starts to load what they will touch into the
  /// processor's cache. It changes nothing.
  void prefetch(FileId soon, FileId later) const;

  [[nodiscard]] FileState state(FileId file) const;
  /// Empty for a file that is neither held nor remembered.
  [[nodiscard]] std::optional<FileStatus> status(FileId file) const;
  /// The stored files and those being fetched.
  [[nodiscard]] std::vector<FileStatus> held_files() const;
  /// Up to `limit` files, cached or not, by falling Q(i) + Q(i-1).
  [[nodiscard]] std::vector<FileStatus> most_requested(std::size_t limit) const;
  [[nodiscard]] ByteCount used() const;
  /// The part of `used()` that provisional files take.
  [[nodiscard]] ByteCount provisional_bytes() const;
  [[nodiscard]] std::size_t held_count() const;
  [[nodiscard]] std::size_t uncached_count() const;
  /// With `admission` filled in.
  [[nodiscard]] const Settings& settings() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace paddock::policy
