#pragma once

#include <memory>

#include "paddock/protocol/transfer/byte_set.hpp"
#include "paddock/protocol/transfer/switchboard.hpp"
#include "paddock/protocol/transfer/upload/library.hpp"
#include "paddock/protocol/transfer/upload/range_queue.hpp"
#include "paddock/protocol/transfer/upload/recent_rate.hpp"
#include "paddock/protocol/transfer/upload/stall_watch.hpp"
#include "paddock/protocol/transfer/upload/upload_settings.hpp"

namespace paddock::protocol {

/// Sends one downloader the ranges that it asks for, a piece at a time. The next piece is read only
/// when the link has taken the last, and is as small as the link is slow.
class Delivery {
 public:
  /// What all deliveries share. It must outlive them.
  struct Shared {
    const UploadSettings& settings;
    Switchboard& board;
    Library& library;
    std::uint64_t being_packed = 0;
    std::uint64_t held_packed = 0;
  };

  Delivery(Shared& shared, const PeerKey& to) : shared_(shared), to_(to) {}
  Delivery(const Delivery&) = delete;
  Delivery& operator=(const Delivery&) = delete;

  const FileKey& file() const { return file_; }
  void turn_to(const FileKey& file);
  /// Forgets what was asked for, as a slot begins or ends.
  void restart();
  /// What was sent so far may not have arrived.
  void note_break();
  /// Around a stall, what was sent may not have been read.
  void note_stall() { unbroken_bytes_ = 0; }

  /// Returns whether any range was new. Throws as RangeQueue::add does.
  bool request(const Peer& peer, std::span<const ByteRange> ranges);
  void on_drained(const Peer& peer);

  bool is_reading() const { return reading_ != nullptr; }
  /// As much as the whole file was sent in this slot with no sign of trouble, and nothing is left.
  bool is_done() const { return unbroken_bytes_ >= file_.size && is_idle(); }
  bool is_idle() const { return ranges_.empty() && !is_reading(); }
  /// How many of the range's bytes have been sent, on any link.
  std::uint64_t sent_of(ByteRange range) const {
    return sent_.count_in(range) + maybe_lost_.count_in(range);
  }
  StallWatch& watch() { return watch_; }

 private:
  /// Counts towards a total while it lives.
  class Claim {
   public:
    Claim(std::uint64_t& total, std::uint64_t bytes) : total_(total), bytes_(bytes) {
      total_ += bytes_;
    }
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;
    ~Claim() { total_ -= bytes_; }

   private:
    std::uint64_t& total_;
    std::uint64_t bytes_;
  };

  void send_more(const Peer& peer);
  bool should_pack(const SharedFile& file, const Peer& peer) const;
  void on_read(RangeQueue::Piece piece, Bytes frames);
  /// Returns how many of the bytes are not just making up for a break.
  std::uint64_t note_sent(ByteRange range);

  Shared& shared_;
  PeerKey to_;
  FileKey file_;
  RangeQueue ranges_;
  /// Since the last break, and before it.
  ByteSet sent_;
  ByteSet maybe_lost_;
  std::uint64_t unbroken_bytes_ = 0;
  StallWatch watch_;
  RecentRate rate_;
  /// As the link was last told.
  std::uint64_t unsent_limit_ = 0;
  /// Stands for the read under way. One that outlives it is dropped.
  std::shared_ptr<Claim> reading_;
  std::optional<Claim> held_;
};

}  // namespace paddock::protocol
