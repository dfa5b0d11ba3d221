#pragma once

#include <set>

#include "paddock/protocol/transfer/upload/uploads.hpp"
#include "paddock/runtime/storage/database.hpp"

namespace paddock::cache_peer {

using protocol::FileKey;

struct StoredFile {
  /// Not complete while it is being fetched.
  protocol::SharedFile file;
  /// Of an unfinished file.
  std::vector<protocol::PartIndex> verified;
  double rank = 0;
  /// The share of it that came from outside the operator's network.
  double outside_share = 0;
  /// It was only read through.
  bool is_provisional = false;
};

using Place = protocol::Uploads::Place;

struct PinRecord {
  FileKey file;
  std::string name;
  /// From its link.
  std::vector<protocol::Source> sources;
};

struct SavedRank {
  FileKey file;
  double rank = 0;
};

/// Our score with one source; see protocol::AskLedger.
struct AskRecord {
  protocol::UserHash source;
  int points = 0;
  std::chrono::system_clock::time_point asked_at;
};

/// What the cache knows about its files, in SQLite. Calls block, and are for one thread at a time.
class CacheDatabase {
 public:
  explicit CacheDatabase(const std::filesystem::path& path);

  /// Ranks that another strategy saved come back as 0.
  std::vector<StoredFile> files(std::string_view strategy);
  std::vector<AskRecord> asks();
  std::vector<PinRecord> pins();
  std::vector<Place> places();

  void add(const FileKey& file, std::string_view name, bool is_provisional = false);
  void set_provisional(const FileKey& file, bool is_provisional);
  void set_hashset(const FileKey& file, const protocol::Hashset& hashset);
  void add_verified_part(const FileKey& file, protocol::PartIndex part, double outside_share = 0);
  void complete(const protocol::SharedFile& file, double outside_share);
  void remove(const FileKey& file);
  void save_ranks(std::string_view strategy, std::span<const SavedRank> ranks);
  void add_pin(const PinRecord& pin);
  void remove_pins(const protocol::FileHash& hash);
  /// Replaces those that are stored.
  void save_places(std::span<const Place> places);
  void save_ask(const AskRecord& ask);
  void forget_asks_before(std::chrono::system_clock::time_point time);

 private:
  runtime::Database database_;
  /// The rows of `downloaders`, once they have been read, so that only changes are written.
  std::optional<std::set<protocol::Bytes>> stored_places_;
};

}  // namespace paddock::cache_peer
