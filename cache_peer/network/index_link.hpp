#pragma once

#include "paddock/protocol/server/client_messages.hpp"
#include "paddock/runtime/ipc/fetch_messages.hpp"

namespace paddock::cache_peer {

/// The way to the site's index. While the cache is not logged in, what is sent is dropped.
class IndexLink {
 public:
  virtual ~IndexLink() = default;

  virtual void send(protocol::Bytes frames) = 0;
  virtual void offer(std::span<const protocol::FileRecord> files) = 0;
  virtual void ask_for_sources(const protocol::FileKey& file) = 0;
  /// Bytes that the index has not taken yet.
  virtual std::size_t queued() const = 0;

  void tell(const runtime::FetchMessage& message) { send(runtime::encode_fetch_message(message)); }
};

}  // namespace paddock::cache_peer
