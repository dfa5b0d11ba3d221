#pragma once

#include "paddock/index_server/state/presence/presence.hpp"
#include "paddock/runtime/storage/database.hpp"

namespace paddock::index_server {

/// The attachments on the disk. A gateway reports a start once, so without this a restart of the
/// index would lose them all. Calls block, and throw runtime::DatabaseError.
class PresenceStore {
 public:
  /// An attachment without contexts stands for none.
  using Entries = std::vector<std::pair<Ipv4, Attachment>>;

  explicit PresenceStore(const std::filesystem::path& path);

  /// Their contexts count as heard from `now`.
  Entries load(TimePoint now);
  void save(const Entries& entries);

 private:
  runtime::Database database_;
};

}  // namespace paddock::index_server
