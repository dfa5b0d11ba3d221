#pragma once

#include <absl/container/inlined_vector.h>

#include <set>

#include "paddock/index_server/state/presence/accounting.hpp"
#include "paddock/index_server/state/presence/recent.hpp"
#include "paddock/index_server/state/tables/sharded.hpp"

namespace paddock::index_server {

/// One PDP context, bearer or session.
struct BearerContext {
  ContextKey key{};
  GatewayKey gateway{};
  /// Of its first record and its latest.
  Moment begun;
  Moment latest;
  TimePoint heard;
  /// How many gateway restarts had arrived before its latest record.
  std::uint64_t epoch = 0;
};

/// One subscriber's hold on one address.
struct Attachment {
  Identity identity;
  /// Tells apart holders of whom nothing else is known.
  ContextKey first_context{};
  RadioAccess access = RadioAccess::unknown;
  /// The cache has been told who this is.
  bool is_introduced = false;
  /// Oldest first, and never empty.
  absl::InlinedVector<BearerContext, 1> contexts;
};

/// Who holds which address, by the gateways' accounting. Records may come twice and in any order.
class Presence {
 public:
  struct Change {
    enum class Kind : std::uint8_t {
      /// Nobody was known to have the address, and its holder has just got it.
      attached,
      /// The holder is the same as before, but more is known.
      described,
      /// Whoever had the address has lost it. Someone else may have it already.
      vacated
    };
    Kind kind{};
    Ipv4 address;
    /// The cache knows of an earlier state.
    bool was_introduced = false;
  };
  using Changes = std::vector<Change>;

  enum class Outcome : std::uint8_t {
    applied,
    /// Something newer is known.
    outdated,
    /// It says nothing about an IPv4 address.
    irrelevant,
    no_room
  };

  struct Limits {
    std::size_t contexts = 1'000'000;
    /// 0 is for ever.
    Duration silence{};
  };

  void set_limits(Limits limits) { limits_ = limits; }

  Outcome apply(const AccountingRecord& record, TimePoint now, Changes& changes);
  /// A gateway's restart can end too many contexts for one turn of the loop. This ends some more.
  void sweep(Changes& changes);
  bool is_sweeping() const { return !sweeps_.empty(); }
  /// Call this about once a second. Ends some of the contexts that have been silent for too long.
  void tidy(TimePoint now, Changes& changes);

  /// Null if nobody is known to have the address. Good until the next change.
  const Attachment* find(Ipv4 address) const;
  /// False if it was marked before, or nobody has the address.
  bool mark_introduced(Ipv4 address);

  template <class Visit>
  void for_each(Visit&& visit) const {
    for (const Table& table : attachments_.pieces()) {
      for (const auto& [address, attachment] : table) visit(address, attachment);
    }
  }
  std::size_t address_count() const { return address_count_; }
  std::size_t context_count() const { return context_count_; }

  // For the copy on the disk.
  void restore(Ipv4 address, Attachment attachment);
  /// Some of the addresses that have changed.
  std::vector<Ipv4> take_unsaved(std::size_t most);
  void mark_unsaved(Ipv4 address) { unsaved_.insert(address); }
  bool has_unsaved() const { return !unsaved_.empty(); }

 private:
  using Table = absl::flat_hash_map<Ipv4, Attachment>;

  struct Ending {
    Moment time;
    /// The gateway's restarts by then. After another, it may use the same ids again.
    std::uint32_t restarts = 0;
  };
  struct Restart {
    AccountingRecord::Kind kind{};
    Moment time;
    std::uint32_t count = 0;
  };
  /// A restart whose contexts have not all been ended yet.
  struct Sweep {
    GatewayKey gateway{};
    Moment time;
    std::uint64_t epoch = 0;
  };

  bool is_swept(const BearerContext& context) const;
  /// Takes the address out of its turn, so that a record meets it as the sweep will leave it.
  void sweep_address(std::optional<Ipv4> address, Changes& changes);

  Outcome renew(const AccountingRecord& record, TimePoint now, Changes& changes);
  Outcome stop(const AccountingRecord& record, Changes& changes);
  Outcome restart(const AccountingRecord& record, Changes& changes);
  bool has_ended(const AccountingRecord& record) const;
  /// Returns whether that told anything new.
  bool add_context(Ipv4 address, Attachment& attachment, const AccountingRecord& record,
                   TimePoint now);
  /// With a `time`, later records of those contexts are known as outdated.
  void end_contexts(Ipv4 address, const std::function<bool(const BearerContext&)>& ends,
                    std::optional<Moment> time, Changes& changes);
  void end_contexts_in(const Table& table, const std::function<bool(const BearerContext&)>& ends,
                       Changes& changes);
  void remember_ending(ContextKey context, GatewayKey gateway, Moment time);

  Attachment* attachment_at(Ipv4 address);
  std::optional<Ipv4> address_of(ContextKey context) const;
  Table& table_for(Ipv4 address) { return attachments_.of(fingerprint_of(address)); }
  auto& addresses_for(ContextKey key) { return addresses_.of(static_cast<Fingerprint>(key)); }

  Limits limits_;
  Sharded<Table> attachments_;
  /// A stop need not name the address.
  Sharded<absl::flat_hash_map<ContextKey, Ipv4>> addresses_;
  std::size_t address_count_ = 0;
  std::size_t context_count_ = 0;
  Recent<ContextKey, Ending> endings_{std::chrono::minutes(10), 200'000};
  Recent<GatewayKey, Restart> restarts_{std::chrono::hours(1), 10'000};
  std::uint64_t epoch_ = 0;
  std::vector<Sweep> sweeps_;
  std::size_t next_to_sweep_ = 0;
  /// In order, so that one transaction touches few pages.
  std::set<Ipv4> unsaved_;
  std::size_t next_to_tidy_ = 0;
};

}  // namespace paddock::index_server
