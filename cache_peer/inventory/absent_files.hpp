#pragma once

#include <deque>
#include <map>

#include "paddock/protocol/transfer/upload/library.hpp"

namespace paddock::cache_peer {

/// Stands in for files that the cache does not hold. Any of them may be admitted in a moment, and a
/// client that was told "no such file" would then shun the cache. A client can be told that no part
/// is here only if the size is known: from its question, or because the file was here before.
class AbsentFiles {
 public:
  static constexpr std::size_t most_remembered = 10'000;

  void note_drop(const protocol::FileKey& file, bool is_blocked);
  /// Null if "no such file" is the answer. A size of 0 stands for any.
  const protocol::SharedFile* find(protocol::FileKey file);
  /// Ends the life of what find() has returned.
  void release() { given_.clear(); }

 private:
  struct Departed {
    std::uint64_t size = 0;
    bool is_blocked = false;
  };

  std::map<protocol::FileHash, Departed> departed_;
  /// Oldest first.
  std::deque<protocol::FileHash> order_;
  std::map<protocol::FileKey, protocol::SharedFile> given_;
};

}  // namespace paddock::cache_peer
