#pragma once

#include "paddock/runtime/ed2k/peer_host.hpp"
#include "paddock/runtime/storage/file.hpp"

namespace paddock::cli {

/// Reads the whole file. `on_progress` gets the share that is done.
protocol::SharedFile hash_local_file(const std::filesystem::path& path,
                                     const std::function<void(double)>& on_progress);

/// Uploads one local file to whoever dials it and knows its hash. The cache then takes the file as
/// it takes any other, and needs no right to read the caller's folders.
class LocalSeed : private protocol::Library, private protocol::DownloadStore {
 public:
  LocalSeed(runtime::EventLoop& loop, const std::filesystem::path& path, protocol::SharedFile file,
            protocol::Endpoint index);

  /// On the address of the index, which must be on this machine.
  protocol::Endpoint endpoint() const { return {address_, host_.node().login().port}; }

 private:
  const protocol::SharedFile* find(const protocol::FileKey& file, protocol::Ipv4) const override;
  void read(const Read& read, std::function<void(protocol::Bytes)> done) override;
  void read_aich(const protocol::FileKey&, protocol::PartIndex,
                 std::function<void(std::vector<protocol::AichNode>)> done) override;

  // It downloads nothing.
  void write(const protocol::FileKey&, std::uint64_t, protocol::Bytes) override {}
  void hash_part(const protocol::FileKey&, protocol::PartIndex,
                 std::function<void(protocol::PartHash)>) override {}
  void on_completed(const protocol::FileKey&, const protocol::Hashset&) override {}

  runtime::EventLoop& loop_;
  runtime::File content_;
  protocol::SharedFile file_;
  protocol::Ipv4 address_;
  runtime::PeerHost host_;
  runtime::Lifetime lifetime_;
};

}  // namespace paddock::cli
