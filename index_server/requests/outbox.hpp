#pragma once

#include "paddock/index_server/state/clients/client.hpp"
#include "paddock/index_server/vocabulary.hpp"
#include "paddock/protocol/server/server_messages.hpp"
#include "paddock/protocol/wire/zlib.hpp"

namespace paddock::index_server {

using SendDatagram = std::function<void(const ReturnPath&, ByteView)>;

/// Sends answers in the form that each client reads, over TCP or UDP.
class Outbox {
 public:
  Outbox(const protocol::RandomSource& random, const SendDatagram& send_datagram)
      : random_(random), send_datagram_(send_datagram) {}

  void send_sources(const Client& client, const FileHash& hash, std::vector<Source> sources);
  /// Over TCP, with zlib if the client reads that and it pays.
  void send_packed(const Client& client, Bytes frame);
  void send_datagram(const ReturnPath& path, ByteView plain) const;

 private:
  const protocol::RandomSource& random_;
  const SendDatagram& send_datagram_;
  protocol::Deflater deflater_;
};

}  // namespace paddock::index_server
