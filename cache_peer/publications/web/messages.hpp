#pragma once

#include <functional>
#include <map>

#include "paddock/cache_peer/publications/model/publication_record.hpp"

// HTTP as the publications' logic sees it.

namespace paddock::cache_peer {

namespace http_status {
inline constexpr int ok = 200;
inline constexpr int accepted = 202;
inline constexpr int partial = 206;
inline constexpr int not_modified = 304;
inline constexpr int unauthorised = 401;
inline constexpr int forbidden = 403;
inline constexpr int not_found = 404;
inline constexpr int wrong_method = 405;
inline constexpr int conflict = 409;
inline constexpr int gone = 410;
inline constexpr int precondition_failed = 412;
inline constexpr int bad_range = 416;
inline constexpr int unavailable = 503;
}  // namespace http_status

using WebHeaders = std::vector<std::pair<std::string, std::string>>;

/// How long a request may wait here for a version that is on its way.
inline constexpr protocol::Duration longest_web_wait = std::chrono::seconds(20);

/// A GET that this cache sends.
struct WebRequest {
  std::string url;
  WebHeaders headers;
  /// The body is a version, to be hashed and put on disk.
  bool is_download = false;
  std::uint64_t max_size = 0;
  /// How long the server may send next to nothing.
  std::chrono::seconds patience{};
  std::filesystem::path ca_file;
  std::string proxy;
};

/// Of the answer that the redirects ended at.
struct WebHead {
  int status = 0;
  std::string path;
  std::string etag;
  std::string last_modified;
  /// 0 if absent.
  std::int64_t date_ms = 0;
  std::int64_t modified_ms = 0;
  policy::Version paddock_version = 0;
};

struct WebResult {
  WebHead head;
  /// Why the answer did not come whole; empty if it did.
  std::string failure;
  // With status 200, the body or else the download.
  protocol::Bytes body;
  FileKey file;
  std::filesystem::path download;

  /// For a result that is of no use.
  std::string cause() const {
    return failure.empty() ? "HTTP status " + std::to_string(head.status) : failure;
  }
};

struct WebHandlers {
  /// An answer with status 200 has begun.
  std::function<void(const WebHead&)> on_head;
  /// The receiver moves the download away, or has it discarded.
  std::function<void(const WebResult&)> on_result;
};

/// A request that this cache gets. Its path and query are decoded.
struct IncomingRequest {
  protocol::Ipv4 address;
  std::string method;
  std::string path;
  std::map<std::string, std::string> query;
  /// By their names in lower case.
  std::map<std::string, std::string> headers;

  // Empty if absent.
  std::string parameter(const std::string& name) const { return value_in(query, name); }
  std::string header(const std::string& name) const { return value_in(headers, name); }

 private:
  static std::string value_in(const std::map<std::string, std::string>& values,
                              const std::string& name) {
    const auto found = values.find(name);
    return found == values.end() ? std::string() : found->second;
  }
};

struct WebAnswer {
  struct Content {
    FileKey file;
    protocol::ByteRange range;
    /// Gets how much was sent, however the answer ends.
    std::function<void(std::uint64_t bytes)> on_end;
  };

  int status = http_status::ok;
  WebHeaders headers;
  std::string text;
  /// Takes the place of the text.
  std::optional<Content> content;

  static WebAnswer line(int status, const std::string& text) {
    return {status, {{"Content-Type", "text/plain; charset=utf-8"}}, text + '\n'};
  }
};

}  // namespace paddock::cache_peer
