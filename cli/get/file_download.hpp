#pragma once

#include "paddock/cli/get/partial_file.hpp"
#include "paddock/cli/terminal/progress_line.hpp"
#include "paddock/runtime/ed2k/peer_host.hpp"
#include "paddock/runtime/loop/worker.hpp"

namespace paddock::cli {

/// Downloads one file as an ordinary client that shares nothing. It stops the loop once the file is
/// verified and saved. If it cannot get there, the loop's run() throws the reason.
class FileDownload : private protocol::Library, private protocol::DownloadStore {
 public:
  struct Settings {
    protocol::FileLink link;
    protocol::HostAndPort index;
    /// What to add to the message if the index cannot be reached.
    std::string index_advice;
    std::filesystem::path folder;
    /// How long it goes on without data.
    runtime::Duration timeout{};
  };

  FileDownload(runtime::EventLoop& loop, Settings settings);

  /// Empty until it is done.
  [[nodiscard]] const std::filesystem::path& saved_as() const { return saved_as_; }

 private:
  [[nodiscard]] const protocol::SharedFile* find(const protocol::FileKey&,
                                                 protocol::Ipv4) const override {
    return nullptr;
  }
  // Nothing is found, so nothing is read.
  void read(const Read&, std::function<void(protocol::Bytes)>) override {}
  void read_aich(const protocol::FileKey&, protocol::PartIndex,
                 std::function<void(std::vector<protocol::AichNode>)>) override {}

  void write(const protocol::FileKey& file, std::uint64_t offset, protocol::Bytes data) override;
  void hash_part(const protocol::FileKey& file, protocol::PartIndex part,
                 std::function<void(protocol::PartHash)> done) override;
  [[nodiscard]] bool is_congested() const override;
  void on_bad_part(const protocol::FileKey& file, protocol::PartIndex part,
                   std::size_t senders) override;
  void on_completed(const protocol::FileKey& file, const protocol::Hashset& hashset) override;

  void add_link_source(const protocol::HostAndPort& source);
  void ask_index();
  void on_index_lost(const std::string& reason);
  void on_disk(runtime::Worker::Job job);
  void check_progress();
  [[nodiscard]] std::string why_stuck(const protocol::DownloadProgress& progress) const;

  runtime::EventLoop& loop_;
  Settings settings_;
  ProgressLine progress_line_;
  std::filesystem::path saved_as_;
  std::uint64_t unwritten_ = 0;
  std::size_t bad_parts_ = 0;
  bool was_logged_in_ = false;
  std::string index_trouble_ = "it has not answered";
  runtime::Duration ask_delay_ = std::chrono::seconds(1);
  runtime::TimePoint asked_at_;

  PartialFile partial_;
  runtime::Worker disk_{loop_};
  runtime::PeerHost host_;
  runtime::Timer checks_{loop_, [this] { check_progress(); }};
  runtime::Lifetime lifetime_;
};

}  // namespace paddock::cli
