#pragma once

#include "paddock/protocol/transfer/upload/delivery.hpp"
#include "paddock/protocol/transfer/upload/file_answers.hpp"
#include "paddock/protocol/transfer/upload/waiting_line.hpp"

namespace paddock::protocol {

/// Serves downloaders in a number of slots, with a first-come queue behind them. Clients re-ask
/// only every 20 minutes, so it is the uploader that calls: when a turn comes, after a stall, and
/// after a broken link.
class Uploads {
 public:
  struct Totals {
    std::uint64_t slots_given = 0;
    std::uint64_t stall_call_backs = 0;
    std::uint64_t broken_link_call_backs = 0;
    std::uint64_t refused_for_full_queue = 0;
    std::uint64_t given_up = 0;
  };

  Uploads(UploadSettings settings, Switchboard& board, Library& library,
          FileAnswers::IsSupplier is_supplier);

  void configure(const UploadSettings& settings) { settings_ = settings; }

  void on_greeted(const Peer& peer);
  void on_message(const Peer& peer, const PeerMessage& message);
  void on_drained(const Peer& peer);
  void on_lost(const Peer& peer, bool orderly);
  void tick();

  struct ReaskAnswer {
    Bytes datagram;
    UserHash asker;
  };
  /// Nothing for a client that has no place here, which makes it ask over TCP.
  std::optional<ReaskAnswer> on_reask(Endpoint from, const FileHash& hash);

  /// Sends away the downloaders of a file that has left the library.
  void withdraw(const FileKey& file);

  /// Another downloader would get a slot at once.
  bool has_room() const { return slots_in_use_ < settings_.slots && queue_.empty(); }
  std::size_t slots_in_use() const { return slots_in_use_; }
  std::size_t queue_length() const { return queue_.size(); }
  const Totals& totals() const { return totals_; }

 private:
  /// A client that lets this many slots in a row go unused needs nothing from us.
  static constexpr int most_unused_slots = 3;
  static constexpr Duration pause_before_calling{1000};

  enum class Phase : std::uint8_t {
    /// The file is still being fetched.
    early,
    queued,
    /// Its turn has come, and a link is being opened. It holds a slot.
    calling,
    serving,
    /// Its link broke in mid-download. It holds nothing, and is called until it answers.
    broken
  };

  struct Downloader {
    Downloader(const PeerKey& who, Delivery::Shared& shared) : key(who), delivery(shared, who) {}

    const FileKey& file() const { return delivery.file(); }
    void note_break();

    PeerKey key;
    Source source;
    std::uint16_t udp_port = 0;
    Phase phase = Phase::early;
    /// When it last asked, got its slot, or lost its link.
    TimePoint since;
    WaitingLine::Ticket ticket = 0;
    Delivery delivery;
    /// Slots in a row in which it asked for nothing.
    int unused_slots = 0;
    /// It may still think itself in a slot, and ignore a new one unless told first.
    bool interrupted = false;
    bool has_stalled = false;
    TimePoint next_call;
  };

  void start(const Peer& peer, const FileHash& hash);
  void cancel(const PeerKey& key);
  bool has_place_for(Ipv4 address) const;
  void request(const Peer& peer, const RangeRequest& request);

  void set_phase(Downloader& downloader, Phase phase);
  void set_file(Downloader& downloader, const FileKey& file);
  void count_user(const FileKey& file, int change);
  void enqueue(Downloader& downloader, bool at_front);
  void tell_rank(const Downloader& downloader);
  std::uint32_t rank_of(const Downloader& downloader) const;
  void fill_slots();
  void grant(Downloader& downloader, const Peer& peer);
  void interrupt(Downloader& downloader);
  void remove(const PeerKey& key);
  Downloader* find(const PeerKey& key);

  /// These return false when the downloader should be given up.
  bool look_after(Downloader& downloader);
  bool look_after_slot(Downloader& downloader);
  bool call_back(Downloader& downloader);

  UploadSettings settings_;
  Switchboard& board_;
  Library& library_;
  FileAnswers answers_;
  Delivery::Shared deliveries_{settings_, board_, library_};
  std::map<PeerKey, Downloader> downloaders_;
  WaitingLine queue_;
  std::map<FileKey, int> users_;
  std::size_t slots_in_use_ = 0;
  bool had_room_ = true;
  Totals totals_;
};

}  // namespace paddock::protocol
