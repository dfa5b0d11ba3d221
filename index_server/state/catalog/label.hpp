#pragma once

#include <memory>

#include "paddock/index_server/state/tables/prefetch.hpp"
#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

/// A name and what came with it in an offer, packed into one block of memory.
class Label {
 public:
  /// Longer names are cut short.
  static std::string_view name_in(const FileRecord& record);
  /// Whether the record says more than its name does.
  static bool has_details(const FileRecord& record);

  Label() = default;
  explicit Label(const FileRecord& record);

  std::string_view name() const;
  bool has_details() const;
  /// Sets the name, the type and the media tags.
  void fill(FileRecord& record) const;

  /// Covers a name of the usual length.
  void prefetch() const { index_server::prefetch(block_.get(), 48); }

 private:
  std::uint16_t header() const;

  /// The name's length and a flag in 16 bits, the name, and with that flag the details.
  std::unique_ptr<std::uint8_t[]> block_;
};

}  // namespace paddock::index_server
