#pragma once

#include <string>

#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

enum class RuleKind : std::uint8_t { block, pin };

/// The latest change to one hash's block or pin. All sites end up with the latest of all, in
/// whatever order they hear them. An unblock or an unpin is kept too, or an old rule would return.
struct RuleVersion {
  RuleKind kind = RuleKind::block;
  /// The size is 0 for a block, and for a pin from before sizes were stored.
  FileKey file;
  bool is_active = false;
  /// Unix time, but later than that of the version that it replaced, whatever the clocks say.
  std::int64_t stamp_ms = 0;
  /// Where it was made. Empty for this site.
  std::string site;
  std::string name;
  std::string reason;
  /// For a pin: the stamp of the unblock that it followed, or 0. A site that hears of the pin first
  /// must not take it for one that clashes with the block.
  std::int64_t unblocked_ms = 0;

  std::pair<RuleKind, FileHash> key() const { return {kind, file.hash}; }
  bool is_newer_than(const RuleVersion& other) const {
    return std::pair(stamp_ms, is_active) > std::pair(other.stamp_ms, other.is_active);
  }
  bool operator==(const RuleVersion&) const = default;
};

/// In the shared bucket.
std::string bucket_key(const RuleVersion& rule);
Bytes encode(const RuleVersion& rule);
/// Nothing for a kind that this release does not know. Throws DecodeError.
std::optional<RuleVersion> decode_rule_version(ByteView bytes);

}  // namespace paddock::index_server
