#pragma once

#include "paddock/cache_peer/network/index_link.hpp"
#include "paddock/cache_peer/network/transfers.hpp"
#include "paddock/runtime/ed2k/peer_host.hpp"

namespace paddock::cache_peer {

// The interfaces over real sockets. The host need not be built until the first call.

class HostIndexLink final : public IndexLink {
 public:
  explicit HostIndexLink(runtime::PeerHost& host) : host_(host) {}

  void send(protocol::Bytes frames) override { host_.server().send(std::move(frames)); }
  void offer(std::span<const protocol::FileRecord> files) override { host_.server().offer(files); }
  void ask_for_sources(const protocol::FileKey& file) override {
    host_.server().ask_for_sources(file);
  }
  std::size_t queued() const override { return host_.server().queued(); }

 private:
  runtime::PeerHost& host_;
};

class HostTransfers final : public Transfers {
 public:
  explicit HostTransfers(runtime::PeerHost& host) : host_(host) {}

  void download(const protocol::FileKey& file, const protocol::Downloads::Resume& resume) override {
    downloads().add(file, resume);
  }
  void add_sources(const protocol::FileHash& hash,
                   std::span<const protocol::Source> sources) override {
    downloads().add_sources(hash, sources);
  }
  void set_demand(const protocol::FileKey& file, const protocol::PartDemand& demand) override {
    downloads().set_demand(file, demand);
  }
  std::optional<protocol::DownloadProgress> progress(const protocol::FileKey& file) const override {
    return downloads().progress(file);
  }
  void end(const protocol::FileKey& file) override {
    downloads().remove(file);
    host_.node().uploads().withdraw(file);
  }

 private:
  protocol::Downloads& downloads() const { return host_.node().downloads(); }

  runtime::PeerHost& host_;
};

}  // namespace paddock::cache_peer
