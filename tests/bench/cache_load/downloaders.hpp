#pragma once

#include <memory>

#include "files.hpp"
#include "paddock/runtime/system/descriptor.hpp"

namespace paddock::bench {

/// Downloads one file over and over, from somewhere in its middle. It copies nothing and checks
/// only some bytes, so that the server is what limits it. Calls throw if a byte is wrong.
class Downloader {
 public:
  virtual ~Downloader() = default;

  /// Takes what came from its socket.
  virtual void take(protocol::ByteView bytes) = 0;

  int socket() const { return socket_.get(); }
  /// Bytes of the file, without headers.
  std::uint64_t received() const { return received_; }

 protected:
  Downloader(runtime::Descriptor socket, const MadeFile& file, std::uint32_t number);

  void take_content(protocol::ByteView content);
  void pass(std::uint64_t bytes);

  runtime::Descriptor socket_;
  MadeFile file_;
  /// Of the next byte that is due.
  std::uint64_t offset_;

 private:
  std::uint64_t received_ = 0;
};

/// Keeps three blocks requested, as aMule does.
std::unique_ptr<Downloader> ed2k_downloader(runtime::Descriptor socket, const MadeFile& file,
                                            std::uint32_t number);
/// Requests all the rest of the file at once.
std::unique_ptr<Downloader> http_downloader(runtime::Descriptor socket, const MadeFile& file,
                                            std::uint32_t number);

}  // namespace paddock::bench
