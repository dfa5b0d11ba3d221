#pragma once

#include "paddock/index_server/clients/client.hpp"
#include "paddock/index_server/core/surroundings.hpp"
#include "paddock/protocol/server/server_messages.hpp"
#include "paddock/protocol/wire/zlib.hpp"

namespace paddock::index_server {

/// Sends answers in the form that each client reads, over TCP or UDP.
class Outbox {
 public:
  explicit Outbox(const Surroundings& surroundings) : surroundings_(surroundings) {}

  void send_sources(const Client& client, const FileHash& hash, std::vector<Source> sources);
  /// Over TCP, with zlib if the client reads that and it pays.
  void send_packed(const Client& client, Bytes frame);
  void send_datagram(const ReturnPath& path, ByteView plain) const;

 private:
  const Surroundings& surroundings_;
  protocol::Deflater deflater_;
};

}  // namespace paddock::index_server
