#pragma once

#include "paddock/runtime/ed2k/peer_host.hpp"
#include "paddock/sim/load/generated_file.hpp"
#include "paddock/sim/load/paced_link.hpp"
#include "paddock/sim/load/part_hasher.hpp"
#include "paddock/sim/model/population.hpp"

namespace paddock::sim {

/// A subscriber's eD2k client on real sockets, held to the rates of its access link. It shares the
/// files that it has, and may download one more. Do not destroy it inside a handler.
class Handset : private protocol::Library, private protocol::DownloadStore {
 public:
  enum class Ending : std::uint8_t { verified, abandoned, failed };

  /// Rates and times are on the wall clock.
  struct Settings {
    protocol::HostAndPort index;
    protocol::Ipv4 address;
    protocol::UserHash user;
    AccessLink link;
    runtime::Duration reask_interval{};
    runtime::Duration timeout{};
  };

  struct Handlers {
    std::function<void()> on_logged_in;
    std::function<void(const std::string& reason)> on_index_lost;
    std::function<void(const protocol::UserHash& to, const protocol::FileHash&, ByteCount)> on_sent;
    // Only a handset that downloads needs these.
    std::function<void(const protocol::UserHash& from, ByteCount bytes)> on_received;
    std::function<void()> on_bad_part;
    std::function<void(Ending)> on_ended;
  };

  Handset(runtime::EventLoop& loop, const Settings& settings, Handlers handlers);

  /// Files must outlive the handset.
  void share(const GeneratedFile& file);
  /// Abandons the download after `bytes`, if that is less than the whole file.
  void download(const GeneratedFile& file, ByteCount bytes);

 private:
  [[nodiscard]] const protocol::SharedFile* find(const protocol::FileKey& file,
                                                 protocol::Ipv4 asker) const override;
  void read(const Read& read, std::function<void(protocol::Bytes)> done) override;
  void read_aich(const protocol::FileKey& file, protocol::PartIndex part,
                 std::function<void(std::vector<protocol::AichNode>)> done) override;
  void on_sent(const protocol::PeerKey& to, const protocol::FileKey& file,
               const Sent& sent) override;

  void write(const protocol::FileKey& file, std::uint64_t offset, protocol::Bytes data) override;
  void hash_part(const protocol::FileKey& file, protocol::PartIndex part,
                 std::function<void(protocol::PartHash)> done) override;
  [[nodiscard]] bool is_congested() const override { return congested_; }
  void on_received(const protocol::PeerKey& from, const protocol::FileKey& file,
                   protocol::ByteRange range) override;
  void on_bad_part(const protocol::FileKey& file, protocol::PartIndex part,
                   std::size_t senders) override;
  void on_completed(const protocol::FileKey& file, const protocol::Hashset& hashset) override;

  void on_logged_in();
  void look_after_download();
  void end_download(Ending ending);

  runtime::EventLoop& loop_;
  Settings settings_;
  Handlers handlers_;
  std::map<protocol::FileHash, const GeneratedFile*> shared_;
  PacedLink uplink_;
  PacedLink downlink_;

  const GeneratedFile* wanted_ = nullptr;
  ByteCount abandon_after_ = 0;
  ByteCount received_ = 0;
  std::map<protocol::PartIndex, PartHasher> parts_;
  bool congested_ = false;
  bool saw_bad_part_ = false;
  /// Once a part was corrupt, data no longer counts, so that the download cannot go on for ever.
  runtime::TimePoint last_progress_;

  runtime::PeerHost host_;
  runtime::Timer upkeep_{loop_, [this] { look_after_download(); }};
};

}  // namespace paddock::sim
