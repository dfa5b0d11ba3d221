#pragma once

#include <memory>

#include "paddock/protocol/transfer/upload/delivery.hpp"
#include "paddock/protocol/transfer/upload/file_answers.hpp"
#include "paddock/protocol/transfer/upload/waiting_line.hpp"

namespace paddock::protocol {

class Waiter;
class Wishes;

/// Serves downloaders in a number of slots, with a first-come queue behind them. Clients re-ask
/// only every 20 minutes, so it is the uploader that calls: when a turn comes, after a stall, and
/// after a broken link. Those who have taken all there is of an unfinished file wait without a
/// slot, and are woken when it gains a part.
class Uploads {
 public:
  struct Totals {
    std::uint64_t slots_given = 0;
    std::uint64_t stall_call_backs = 0;
    std::uint64_t broken_link_call_backs = 0;
    std::uint64_t refused_for_full_queue = 0;
    std::uint64_t given_up = 0;
    std::uint64_t unserved = 0;
  };

  /// An address that wants a file which is being fetched, or for which it is expected.
  struct Asker {
    enum class State : std::uint8_t {
      /// It has not asked us yet.
      expected,
      /// It is busy here with another file.
      other_file,
      /// It has taken all that there is.
      waiting,
      /// It has a slot or a place in the queue.
      downloading,
      /// Its link is down, or it does not take what it is offered.
      away
    };

    Ipv4 address;
    FileKey file;
    State state = State::expected;
    TimePoint since;
    /// For each part, the bytes that it has yet to get. Empty if that is not known.
    std::vector<std::uint32_t> lacks;
  };

  /// A client with a slot, a place in the queue, or a part to wait for.
  struct Place {
    PeerKey client;
    Source source;
    FileKey file;
  };

  Uploads(UploadSettings settings, Switchboard& board, Library& library,
          FileAnswers::IsSupplier is_supplier);
  ~Uploads();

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

  /// Sends away the downloaders of a file that has left the library. If the library still gives it
  /// as absent, they wait for its return.
  void withdraw(const FileKey& file);

  /// The server has named us to this address as a source of the file.
  void expect(Ipv4 address, const FileKey& file);
  /// The same for a client that may have the file by now. It counts only once it has come.
  void allow_for(Ipv4 address, const FileKey& file);
  /// False if too many files are expected, of this address or of all.
  bool can_expect(Ipv4 address) const;
  /// Whether the address is expected for the file, or has asked for it early and not finished it.
  bool is_wanted_by(Ipv4 address, const FileKey& file) const;
  std::vector<Asker> askers() const;
  /// Whether a status from this peer may be the answer to a question of ours about its download.
  bool has_probed(const Peer& peer, const FileHash& hash) const;

  /// Keep these to call the downloaders back after a restart: they do not dial again for 20
  /// minutes.
  std::vector<Place> places() const;
  /// Rises whenever places() changes.
  std::uint64_t places_revision() const { return places_revision_; }
  void restore(const Place& place);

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
    /// It has asked for a slot, and there is no part to send yet.
    early,
    /// It has no use for a slot until the file gains a part.
    waiting,
    queued,
    /// Its turn has come, and a link is being opened. It holds a slot.
    calling,
    serving,
    /// Its link broke in mid-download. It holds nothing, and is called until it answers.
    broken
  };

  static bool holds_slot(Phase phase) { return phase == Phase::calling || phase == Phase::serving; }
  static bool uses_file(Phase phase) { return holds_slot(phase) || phase == Phase::queued; }

  struct Downloader {
    Downloader(const PeerKey& who, Delivery::Shared& shared);
    ~Downloader();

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
    /// Set if the file has several parts and was not whole all along.
    std::unique_ptr<Waiter> waiter;
    bool is_unserved = false;
  };

  void start(const Peer& peer, const FileHash& hash);
  void cancel(const PeerKey& key);
  bool has_place_for(Ipv4 address) const;
  /// Null if there is no place for it.
  Downloader* find_or_add(const Peer& peer, const SharedFile& file);
  bool can_keep_waiting(const SharedFile& file) const;
  void request(const Peer& peer, const RangeRequest& request);

  void set_phase(Downloader& downloader, Phase phase);
  void set_file(Downloader& downloader, const SharedFile& file);
  void count_user(const FileKey& file, int change);
  void enqueue(Downloader& downloader, bool at_front);
  void tell_rank(const Downloader& downloader);
  std::uint32_t rank_of(const Downloader& downloader) const;
  void fill_slots();
  void grant(Downloader& downloader, const Peer& peer);
  void interrupt(Downloader& downloader);
  void remove(const PeerKey& key);
  void forget(Downloader& downloader);
  Downloader* find(const PeerKey& key);

  /// These return false when the downloader should be given up.
  bool look_after(Downloader& downloader);
  bool look_after_slot(Downloader& downloader, const SharedFile& file);
  bool call_back(Downloader& downloader);

  // Files that are not whole, in uploads_unfinished.cpp.
  void note_question(const Peer& peer, const PeerMessage& message);
  void note_interest(const Peer& peer, const SharedFile& file);
  void note_own_status(const Peer& peer, const FileHash& hash,
                       const std::optional<PartStatus>& status);
  void note_turn(Downloader& downloader, const SharedFile& file);
  bool takes_request(Downloader& downloader, const Peer& peer, const RangeRequest& request);
  Waiter& waiter_of(Downloader& downloader);
  void suspend(Downloader& downloader);
  bool look_after_waiting(Downloader& downloader, const SharedFile& file);
  void turn_to_better_file(Downloader& downloader, const SharedFile& file, TimePoint idle_since);
  void remind_of_displaced(const Peer& peer);
  void report_unserved(Downloader& downloader);
  Asker::State state_of(const Downloader& downloader) const;
  bool is_here(Ipv4 address) const;

  UploadSettings settings_;
  Switchboard& board_;
  Library& library_;
  FileAnswers answers_;
  Delivery::Shared deliveries_{settings_, board_, library_};
  std::map<PeerKey, Downloader> downloaders_;
  WaitingLine queue_;
  std::map<FileKey, int> users_;
  std::unique_ptr<Wishes> wishes_;
  TimePoint next_tidy_;
  std::uint64_t places_revision_ = 0;
  std::size_t slots_in_use_ = 0;
  bool had_room_ = true;
  Totals totals_;
};

}  // namespace paddock::protocol
