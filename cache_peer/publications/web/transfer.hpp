#pragma once

#include <curl/curl.h>

#include "paddock/cache_peer/publications/web/messages.hpp"
#include "paddock/protocol/hash/ed2k_hash.hpp"
#include "paddock/runtime/storage/file.hpp"

namespace paddock::cache_peer {

/// One request in libcurl's terms. A download is hashed and written as it comes.
class WebTransfer {
 public:
  WebTransfer(WebRequest request, std::filesystem::path download,
              std::function<void(const WebHead&)> on_head);
  WebTransfer(const WebTransfer&) = delete;
  /// Deletes a download that finish() has not handed over.
  ~WebTransfer();

  CURL* handle() const { return handle_.get(); }
  WebResult finish(CURLcode code);

 private:
  void set_route();
  void set_callbacks();
  WebHead read_head() const;
  bool may_ask(const char* address);
  void begin_body();
  void take(protocol::ByteView data);
  void check_size(std::uint64_t size) const;

  WebRequest request_;
  std::filesystem::path download_;
  std::function<void(const WebHead&)> on_head_;
  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers_{nullptr, curl_slist_free_all};
  std::array<char, CURL_ERROR_SIZE> error_{};
  std::unique_ptr<CURL, void (*)(CURL*)> handle_{curl_easy_init(), curl_easy_cleanup};

  /// How far from this machine the first server is.
  std::optional<int> first_distance_;
  bool has_body_ = false;
  std::uint64_t size_ = 0;
  std::optional<runtime::File> file_;
  protocol::Ed2kHasher hasher_;
  WebResult result_;
};

}  // namespace paddock::cache_peer
