#pragma once

#include "paddock/cache_peer/publications/web/messages.hpp"
#include "paddock/runtime/loop/event_loop.hpp"

namespace paddock::cache_peer {

/// Throws std::runtime_error unless the file can be read and has a certificate.
void check_ca_file(const std::filesystem::path& path);

/// HTTP and HTTPS requests, all at once on one thread of their own, which starts with the first.
/// Handlers run on the loop.
class WebClient {
 public:
  /// Downloads go into `folder`, which is made when it is needed.
  WebClient(runtime::EventLoop& loop, std::filesystem::path folder);
  /// Gives up what is under way.
  ~WebClient();

  /// The request is given up when the last copy of the returned pointer goes.
  [[nodiscard]] std::shared_ptr<void> start(WebRequest request, WebHandlers handlers);
  /// Deletes a download, off the loop.
  void discard(std::filesystem::path download);

 private:
  class Thread;

  runtime::EventLoop& loop_;
  std::filesystem::path folder_;
  std::uint64_t last_number_ = 0;
  std::unique_ptr<Thread> thread_;
  runtime::Lifetime lifetime_;
};

}  // namespace paddock::cache_peer
