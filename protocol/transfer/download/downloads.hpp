#pragma once

#include "paddock/protocol/transfer/download/supplier.hpp"

namespace paddock::protocol {

struct DownloadProgress {
  /// Verified or not.
  std::uint64_t bytes_received = 0;
  std::size_t sources = 0;
  std::size_t queued_at = 0;
  std::size_t transferring_from = 0;
  /// The start of the download, until data comes.
  TimePoint last_data;
  /// It is as far ahead as its demand allows.
  bool is_held_back = false;
};

/// Downloads many files, each from several sources at once, and checks every part. The caller
/// supplies sources, and decides when to give up.
class Downloads {
 public:
  static constexpr std::size_t most_sources_per_file = 400;
  /// Every source approached costs radio signalling, and more add little speed.
  static constexpr std::size_t most_active_per_file = 8;

  /// What an earlier run had checked.
  struct Resume {
    std::optional<Hashset> hashset;
    std::vector<PartIndex> verified;
  };

  Downloads(DownloadSettings settings, Switchboard& board, DownloadStore& store);

  /// Does nothing if the file is being downloaded. If all parts are verified, it completes at the
  /// next tick.
  void add(const FileKey& file, const Resume& resume);
  void remove(const FileKey& file);
  void add_sources(const FileHash& hash, std::span<const Source> sources);
  /// Call it again and again while others are served from the download.
  void set_demand(const FileKey& file, const PartDemand& demand);
  /// The store can take more.
  void resume();

  AskLedger& ledger() { return ledger_; }
  std::optional<DownloadProgress> progress(const FileKey& file) const;
  bool is_supplier(const Peer& peer, const FileKey& file) const;
  /// Whether a source at this address may call, because our turn in its queue has come.
  bool expects_call_from(Ipv4 address) const;

  void on_greeted(const Peer& peer);
  void on_message(const Peer& peer, const PeerMessage& message);
  /// A peer that downloads the file from us has told us its parts, and becomes a source if it has
  /// any that we need.
  void on_downloader_status(const Peer& peer, const StatusAnswer& answer);
  /// A status from a peer that bans nobody. Unless it answers a question of ours, that peer is
  /// serving a file while it fetches it, and has a new part.
  void on_invitation(const Peer& peer, const StatusAnswer& answer);
  void on_lost(const Peer& peer);
  void tick();

 private:
  struct Entry {
    Supplier supplier;
    /// Downloads that have an offer of its.
    std::size_t offers = 0;
  };

  Supplier* supplier_behind(const Peer& peer);
  void add_source(Download& download, const Source& source);
  bool make_room_for_source(Download& download);
  void take_news(const Peer& peer, const StatusAnswer& answer, bool is_new_source_welcome);
  void recruit(Download& download);
  void relieve_laggards(Download& download);
  void store_chunk(Download& download, const Peer& peer, Pipeline::Chunk chunk);
  void on_part_hashed(Download& download, PartIndex part, const PartHash& hash);
  void complete(const Download& download);

  DownloadSettings settings_;
  Switchboard& board_;
  DownloadStore& store_;
  AskLedger ledger_;
  Supplier::Context context_;
  std::map<FileKey, Download> downloads_;
  std::map<SourceKey, Entry> suppliers_;
  std::uint64_t serials_ = 0;
};

}  // namespace paddock::protocol
