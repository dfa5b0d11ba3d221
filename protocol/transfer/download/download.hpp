#pragma once

#include <map>

#include "paddock/protocol/transfer/download/part_map.hpp"

namespace paddock::protocol {

class Supplier;

/// One file that is being downloaded.
struct Download {
  /// A supplier that a source list named for this file.
  struct Offer {
    Supplier* supplier = nullptr;
    /// It had nothing for us, or sent a bad part.
    TimePoint shunned_until;
    /// It only lacked parts, so news of one ends the shunning.
    bool is_exhausted = false;
  };

  FileKey file;
  /// Tells this download from an earlier one of the same file.
  std::uint64_t serial = 0;
  PartMap parts;
  /// A file of one part needs none to be checked.
  std::optional<Hashset> hashset;
  std::map<SourceKey, Offer> offers;
  TimePoint last_data;
  /// Where in `offers` to start, so that downloaders do not all load the same few sources.
  std::uint16_t first_choice = 0;

  /// Whether a source sits on ranges that another should take over.
  bool has_laggard() const;
  bool needs_hashset() const { return !hashset && file.part_count() > 1; }
};

}  // namespace paddock::protocol
