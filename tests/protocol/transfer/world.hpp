#pragma once

#include <deque>
#include <list>

#include "paddock/protocol/transfer/peer_node.hpp"
#include "paddock/protocol/wire/zlib.hpp"

namespace paddock::protocol {

class World;

/// A peer in a World, with its files in memory.
class Station : public Network, public Library, public DownloadStore {
 public:
  Station(World& world, Ipv4 own_address, bool low_id, PeerNode::Settings settings);

  FileKey share(const Bytes& content, bool compressible = false);
  void download(const FileKey& file, const std::vector<Station*>& from,
                const Downloads::Resume& resume = {});
  /// Downloads the file, and serves each part of it once that is verified.
  void relay(const FileKey& file, const std::vector<Station*>& from);
  bool has(const FileKey& file) const { return shared.contains(file) && shared.at(file).complete; }
  /// Resets all its links. Until `reachable` is set again, no new one comes up.
  void lose_coverage();
  /// Its present links take a little more and then nothing, as happens to aMule.
  void stop_reading();

  const Ipv4 address;
  const Source source;
  PeerNode node;

  // How it behaves.
  std::uint64_t uplink = UINT32_MAX;
  std::uint64_t downlink = UINT32_MAX;
  /// The address from which its links seem to come.
  Ipv4 seen_as = address;
  bool reachable = true;
  bool corrupt = false;
  bool congested = false;

  // What it has and saw.
  std::map<FileKey, SharedFile> shared;
  std::map<FileKey, Bytes> contents;
  std::map<FileKey, bool> in_use;
  std::vector<int> scores;
  std::vector<std::string> faults;
  std::uint64_t file_bytes_sent = 0;
  std::uint64_t largest_piece = 0;
  std::uint64_t new_bytes_sent = 0;
  std::uint64_t wire_bytes_sent = 0;
  std::size_t bad_parts = 0;
  std::size_t dials = 0;
  std::size_t paced_links = 0;

 private:
  friend class World;

  PeerNode::Settings completed(PeerNode::Settings settings);

  LinkId dial(Endpoint to) override;
  void send(LinkId link, Bytes bytes) override;
  void close(LinkId link) override;
  void pace(LinkId, std::uint32_t) override { ++paced_links; }
  std::size_t queued(LinkId link) const override;
  Backlog backlog(LinkId link) const override;
  bool request_callback(ClientId target) override;

  const SharedFile* find(const FileKey& file, Ipv4 asker) const override;
  void read(const Read& read, std::function<void(Bytes)> done) override;
  void read_aich(const FileKey& file, PartIndex part,
                 std::function<void(std::vector<AichNode>)> done) override;
  void on_use_changed(const FileKey& file, bool used) override { in_use[file] = used; }
  void on_sent(const PeerKey& to, const FileKey& file, const Sent& sent) override;

  void write(const FileKey& file, std::uint64_t offset, Bytes data) override;
  void hash_part(const FileKey& file, PartIndex part, std::function<void(PartHash)> done) override;
  bool is_congested() const override { return congested; }
  void on_completed(const FileKey& file, const Hashset& hashset) override;
  void on_hashset(const FileKey& file, const Hashset& hashset) override;
  void on_part_verified(const FileKey& file, PartIndex part) override;
  void on_asked_for_slot(const UserHash&, int points) override { scores.push_back(points); }
  void on_bad_part(const FileKey&, PartIndex, std::size_t) override { ++bad_parts; }

  World& world_;
};

/// Peers joined by links in memory, under a clock that runs as fast as the test.
class World {
 public:
  static constexpr Duration step{10};

  Station& add(PeerNode::Settings settings = {}, bool low_id = false);

  /// Returns whether `done` came true within `limit`.
  bool run_until(const std::function<bool()>& done, Duration limit);
  void run_for(Duration time);
  Duration elapsed() const { return elapsed_; }

 private:
  friend class Station;

  /// One end of a link. The other end has the same id but for its lowest bit.
  struct End {
    Station* station = nullptr;
    bool open = true;
    bool reset = false;
    bool reading = true;
    bool wants_drained = false;
    std::deque<Bytes> outgoing;
    std::size_t undelivered = 0;
  };

  static LinkId other_end(LinkId link) { return LinkId{static_cast<std::uint64_t>(link) ^ 1}; }
  TimePoint now() const { return TimePoint(std::chrono::hours(1) + elapsed_); }
  void advance();
  void carry(LinkId from_id, End& from, End& to);

  Duration elapsed_{};
  std::list<Station> stations_;
  std::map<LinkId, End> ends_;
  std::vector<std::function<void()>> later_;
  Deflater deflater_;
};

}  // namespace paddock::protocol
