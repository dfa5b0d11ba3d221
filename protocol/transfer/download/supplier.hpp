#pragma once

#include "paddock/protocol/transfer/download/ask_ledger.hpp"
#include "paddock/protocol/transfer/download/download.hpp"
#include "paddock/protocol/transfer/download/download_store.hpp"
#include "paddock/protocol/transfer/download/pipeline.hpp"
#include "paddock/protocol/transfer/switchboard.hpp"

namespace paddock::protocol {

struct DownloadSettings {
  /// The pause between slot requests that clients find polite. Other waits shrink with it.
  Duration reask_interval = std::chrono::minutes(10);
  /// How long to hold a slot with nothing to ask for. The next file can use it, whereas asking for
  /// a new one counts towards a ban.
  Duration slot_linger{0};
  /// The most to ask for in one range, however fast the source is.
  std::uint64_t range_limit = longest_range;
};

/// Our dealings with one source. A client keeps one queue place and one slot for us whatever the
/// file, so it is asked for one file at a time.
class Supplier {
 public:
  struct Context {
    const DownloadSettings& settings;
    Switchboard& board;
    DownloadStore& store;
    AskLedger& ledger;
  };

  Supplier(const Context& context, const Source& source) : context_(context), source_(source) {}

  SourceKey key() const { return SourceKey::of(source_); }
  /// A later list may know more, such as the key to an obfuscated link.
  void update(const Source& source);

  bool is_free() const;
  void engage(Download& download);
  /// Gives up the current file, but not the slot.
  void disengage();
  /// Gives up the slot or queue place too.
  void quit();

  void on_greeted(const Peer& peer);
  void on_lost();
  /// It has told us of a new part without being asked.
  void on_invited();
  /// Returns the file's data that the message completes, if any. Throws DecodeError.
  std::optional<Pipeline::Chunk> on_message(const PeerMessage& message);
  /// Does whatever is due.
  void advance();

  Download* download() const { return download_; }
  bool speaks_through(const Peer& peer) const { return link_ == peer.link; }
  bool expects_no_status() const { return open_inquiries_ == 0; }
  bool holds_slot() const { return slot_ == Slot::open; }
  bool is_queued() const { return phase_ == Phase::queued; }
  bool is_transferring() const { return phase_ == Phase::transferring; }
  /// It is sending, or was approached so lately that it soon may.
  bool is_promising() const;
  /// It could send, but others have claimed all that it has.
  bool is_out_of_work() const { return is_transferring() && pipeline_.is_empty(); }
  /// It has sat on its ranges for so long that another source should take them.
  bool is_lagging() const;

 private:
  enum class Phase : std::uint8_t { idle, reaching, inquiring, queued, transferring };
  enum class Slot : std::uint8_t { none, asked, open };

  const Peer* peer() const;
  TimePoint now() const { return context_.board.now(); }
  Duration at_most_reask(Duration wait) const;
  void enter(Phase phase);
  void send(Bytes frames);

  void inquire();
  Bytes status_request();
  void learn_status(const FileHash& hash, const PartStatus& status);
  void learn_hashset(const HashsetAnswer& answer);
  void finish_inquiry();
  void ask_for_slot();
  void open_slot();
  void lose_slot();
  void transfer();
  void shun(Duration wait);
  void shun_until_news(Duration wait);
  bool may_ask_for_slot() const;
  void fail();
  void hang_up();
  bool is_genuine(const Peer& claimant) const;
  bool is_about(const FileHash& hash) const;

  const Context& context_;
  Source source_;
  std::optional<LinkId> link_;
  Download* download_ = nullptr;
  std::optional<PartStatus> status_;
  Phase phase_ = Phase::idle;
  TimePoint phase_since_;
  Slot slot_ = Slot::none;
  /// When the slot was asked for, or last used.
  TimePoint slot_since_;
  Pipeline pipeline_;
  TimePoint rest_until_;
  int failures_ = 0;
  /// Requests for its status that have had no answer on this link.
  int open_inquiries_ = 0;
  /// A source that invites us expects to be asked again and again, and bans nobody for it.
  bool has_invited_ = false;
};

}  // namespace paddock::protocol
