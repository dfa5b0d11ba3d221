#pragma once

#include "paddock/protocol/transfer/byte_set.hpp"
#include "paddock/protocol/transfer/peer.hpp"

namespace paddock::protocol {

/// What those lack who are served from a download while it runs.
struct PartDemand {
  /// For each part, how many lack it. Empty if nobody waits.
  std::vector<std::uint32_t> lacked_by;
  /// If set, only parts that somebody lacks are fetched, and only until this many bytes of them
  /// have been asked for and are not verified.
  std::optional<std::uint64_t> lead;
  /// Somebody has nothing to take, so parts that are begun are finished whatever the lead.
  bool is_urgent = false;
};

/// Which bytes of one file are missing, who is fetching them, and who sent each part.
///
/// No byte is claimed by two sources at once: every byte costs a handset's uplink. A source keeps
/// to parts of its own while there are enough, so that a bad part names its sender. Once
/// somebody waits for a part, all sources work on the same one, so that it can be served sooner.
class PartMap {
 public:
  PartMap(const FileKey& file, std::span<const PartIndex> verified);

  /// Notes what a source has, so that rare parts go first.
  void count_holder(const PartStatus& status);
  bool needs_any_of(const PartStatus& status) const;
  bool can_claim(SourceKey source, const PartStatus& status) const;
  bool has_unclaimed() const;

  /// It holds until the next call, and its lead is used up meanwhile.
  void set_demand(const PartDemand& demand);
  /// Only the demand keeps the missing bytes from being asked for.
  bool is_held_back() const;

  /// Up to `length` missing bytes of one part, now reserved for `source`.
  std::optional<ByteRange> claim(SourceKey source, const PartStatus& status, std::uint64_t length);
  /// Gives back claimed bytes that will not come.
  void release(ByteRange range);
  /// The source has stopped sending, so its parts are anyone's.
  void disown(SourceKey source);

  /// Notes claimed bytes as received. True if their part is now full and should be checked.
  bool receive(SourceKey source, ByteRange range);
  void accept(PartIndex part);
  /// Makes the part missing again, and returns who sent it. If several did, it is fetched from one
  /// source at a time from now on, to find the culprit.
  std::vector<SourceKey> reject(PartIndex part);

  bool is_complete() const { return unverified_ == 0; }
  std::uint64_t bytes_received() const { return bytes_received_; }

 private:
  struct Part {
    ByteSet unclaimed;
    std::uint64_t missing = 0;
    std::vector<SourceKey> senders;
    std::optional<SourceKey> owner;
    std::uint32_t holders = 0;
    bool owner_only = false;
    bool verified = false;
    std::uint32_t lacked_by = 0;

    bool is_begun() const { return owner || !senders.empty(); }
  };

  bool is_due(const Part& part) const;
  bool is_open_to(const Part& part, SourceKey source) const;
  Part* best_part_for(SourceKey source, const PartStatus& status);

  void drop_scraps(PartIndex index, SourceKey new_owner);
  void make_missing(PartIndex index);

  FileKey file_;
  std::vector<Part> parts_;
  std::size_t unverified_;
  std::uint64_t bytes_received_;
  bool is_awaited_ = false;
  bool is_urgent_ = false;
  /// What is left of the demand's lead.
  std::optional<std::uint64_t> allowance_;
};

}  // namespace paddock::protocol
