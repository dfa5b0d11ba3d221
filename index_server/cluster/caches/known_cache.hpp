#pragma once

#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

/// A cache that has lately been behind this index, and so may have usage records.
struct KnownCache {
  protocol::UserHash user;
  /// Its link's address, and its own port.
  Endpoint place;
  TimePoint seen;

  /// A cache that has moved keeps its identity, and one whose disk was wiped keeps its place.
  bool is_same_as(const KnownCache& other) const {
    return user == other.user || place == other.place;
  }
};

}  // namespace paddock::index_server
