#pragma once

#include "paddock/protocol/transfer/byte_set.hpp"
#include "paddock/protocol/transfer/upload/file_answers.hpp"
#include "paddock/protocol/transfer/upload/range_queue.hpp"
#include "paddock/protocol/transfer/upload/stall_watch.hpp"

namespace paddock::protocol {

struct UploadSettings {
  std::size_t slots = 400;
  std::size_t queue_length = 10'000;
  /// Places outlive links, and a client can claim any number of identities. 0 is no limit, and
  /// loopback has none.
  std::size_t places_per_address = 16;
  bool compress = true;
  /// The shortest silence after which a downloader is called back on a new link.
  Duration stall_timeout = std::chrono::seconds(3);
  /// Bytes a second on the links that follow a stall. Bursts are what make aMule stall.
  std::uint32_t rate_after_stall = 4'000'000;
  /// A slot in which nothing moves for this long is freed.
  Duration slot_timeout = std::chrono::seconds(100);
  /// While others wait, a slot passes on after this long.
  Duration slot_turn = std::chrono::minutes(10);
  /// How long a downloader whose link broke is called back.
  Duration call_back_window = std::chrono::minutes(15);
  /// A place in the queue lasts this long without a re-ask.
  Duration queue_timeout = std::chrono::hours(1);
};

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
    PeerKey key;
    Source source;
    std::uint16_t udp_port = 0;
    FileKey file;
    Phase phase = Phase::early;
    /// When it last asked, got its slot, or lost its link.
    TimePoint since;
    std::int64_t ticket = 0;

    RangeQueue ranges;
    /// Since the last break, and before it.
    ByteSet sent;
    ByteSet maybe_lost;
    StallWatch watch;
    /// Names the read under way, so that a late one for an earlier slot is dropped; 0 for none.
    std::uint64_t reading = 0;
    /// Sent in this slot with no sign of trouble. Around a stall, what was sent may not have been
    /// read.
    std::uint64_t unbroken_bytes = 0;
    /// Slots in a row in which it asked for nothing.
    int unused_slots = 0;
    /// It may still think itself in a slot, and ignore a new one unless told first.
    bool interrupted = false;
    bool has_stalled = false;
    TimePoint next_call;

    void note_break();
    /// Returns how many of the bytes are not just making up for a break.
    std::uint64_t note_sent(ByteRange range);
  };

  void start(const Peer& peer, const FileHash& hash);
  void cancel(const PeerKey& key);
  bool has_place_for(Ipv4 address) const;
  void request(const Peer& peer, const RangeRequest& request);
  void send_more(Downloader& downloader, const Peer& peer);
  void on_read(const PeerKey& key, std::uint64_t read, ByteRange range, Bytes frames);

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
  std::map<PeerKey, Downloader> downloaders_;
  std::map<std::int64_t, PeerKey> queue_;
  std::map<FileKey, int> users_;
  std::size_t slots_in_use_ = 0;
  bool had_room_ = true;
  std::int64_t tickets_ = 0;
  std::uint64_t reads_ = 0;
  Totals totals_;
};

}  // namespace paddock::protocol
