#include "paddock/cache_peer/publications/web/transfer.hpp"

#include <fmt/core.h>

#include "paddock/protocol/core/decimal.hpp"
#include "paddock/runtime/config/config.hpp"
#include "paddock/runtime/system/version.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cache_peer {
namespace {

/// 0 for this machine or its link, 1 for a private network, and 2 for the rest of the world.
int distance_of(std::string_view address) {
  constexpr std::string_view mapped = "::ffff:";
  if (address.starts_with(mapped)) address.remove_prefix(mapped.size());
  if (const auto ipv4 = protocol::Ipv4::parse(address)) {
    if (ipv4->is_loopback() || ipv4->is_unspecified() || address.starts_with("169.254.")) return 0;
    return contains(runtime::default_subscribers(), *ipv4) ? 1 : 2;
  }
  if (address.starts_with("::") || address.starts_with("fe")) return 0;
  return address.starts_with("fc") || address.starts_with("fd") ? 1 : 2;
}

std::string header_of(CURL* handle, const char* name) {
  constexpr std::size_t longest = 1000;
  curl_header* header = nullptr;
  if (curl_easy_header(handle, name, 0, CURLH_HEADER, -1, &header) != CURLHE_OK) return {};
  const std::string_view value = header->value;
  // It is sent back in a header of ours.
  const bool is_usable = value.size() <= longest && value.find_first_of("\r\n") == value.npos;
  return std::string(is_usable ? value : "");
}

std::int64_t unix_ms_of(const std::string& date) {
  return std::max<std::int64_t>(curl_getdate(date.c_str(), nullptr), 0) * 1000;
}

std::string path_in(std::string_view url) {
  url = url.substr(0, url.find('?'));
  const std::size_t path = url.find('/', url.find("//") + 2);
  return std::string(path == url.npos ? "/" : url.substr(path));
}

}  // namespace

WebTransfer::WebTransfer(WebRequest request, std::filesystem::path download,
                         std::function<void(const WebHead&)> on_head)
    : request_(std::move(request)), download_(std::move(download)), on_head_(std::move(on_head)) {
  constexpr long next_to_nothing = 64;
  for (const auto& [name, value] : request_.headers) {
    headers_.reset(
        curl_slist_append(headers_.release(), fmt::format("{}: {}", name, value).c_str()));
  }
  curl_easy_setopt(handle(), CURLOPT_HTTPHEADER, headers_.get());
  curl_easy_setopt(handle(), CURLOPT_USERAGENT,
                   fmt::format("Paddock/{}", runtime::version()).c_str());
  curl_easy_setopt(handle(), CURLOPT_ERRORBUFFER, error_.data());
  curl_easy_setopt(handle(), CURLOPT_NOSIGNAL, 1L);
  // Otherwise giving up a transfer waits for its name to be resolved.
  curl_easy_setopt(handle(), CURLOPT_QUICK_EXIT, 1L);
  curl_easy_setopt(handle(), CURLOPT_BUFFERSIZE, 128L * 1024);
  curl_easy_setopt(handle(), CURLOPT_CONNECTTIMEOUT, std::min<long>(request_.patience.count(), 10));
  curl_easy_setopt(handle(), CURLOPT_LOW_SPEED_LIMIT, next_to_nothing);
  curl_easy_setopt(handle(), CURLOPT_LOW_SPEED_TIME, long{request_.patience.count()});
  set_route();
  set_callbacks();
}

WebTransfer::~WebTransfer() {
  std::error_code is_swept_at_next_start;
  if (file_) std::filesystem::remove(download_, is_swept_at_next_start);
}

void WebTransfer::set_route() {
  const bool is_secure = runtime::ascii_lower(request_.url).starts_with("https:");
  curl_easy_setopt(handle(), CURLOPT_URL, request_.url.c_str());
  curl_easy_setopt(handle(), CURLOPT_PROTOCOLS_STR, "http,https");
  curl_easy_setopt(handle(), CURLOPT_REDIR_PROTOCOLS_STR, is_secure ? "https" : "http,https");
  curl_easy_setopt(handle(), CURLOPT_FOLLOWLOCATION, 1L);
  curl_easy_setopt(handle(), CURLOPT_MAXREDIRS, 10L);
  // Even when they are empty, these overrule the environment.
  curl_easy_setopt(handle(), CURLOPT_PROXY, request_.proxy.c_str());
  curl_easy_setopt(handle(), CURLOPT_NOPROXY, "");
  if (!request_.ca_file.empty()) {
    curl_easy_setopt(handle(), CURLOPT_CAINFO, request_.ca_file.c_str());
    curl_easy_setopt(handle(), CURLOPT_CAPATH, nullptr);
  }
}

void WebTransfer::set_callbacks() {
  const curl_prereq_callback on_connected = [](void* self, char* address, char*, int, int) {
    return static_cast<WebTransfer*>(self)->may_ask(address) ? CURL_PREREQFUNC_OK
                                                             : CURL_PREREQFUNC_ABORT;
  };
  const curl_write_callback on_data = [](char* data, std::size_t, std::size_t size, void* self) {
    auto& transfer = *static_cast<WebTransfer*>(self);
    try {
      transfer.take(protocol::bytes_of({data, size}));
      return size;
    } catch (const std::exception& error) {
      transfer.result_.failure = error.what();
      return std::size_t{CURL_WRITEFUNC_ERROR};
    }
  };
  curl_easy_setopt(handle(), CURLOPT_PREREQFUNCTION, on_connected);
  curl_easy_setopt(handle(), CURLOPT_PREREQDATA, this);
  curl_easy_setopt(handle(), CURLOPT_WRITEFUNCTION, on_data);
  curl_easy_setopt(handle(), CURLOPT_WRITEDATA, this);
}

/// What is fetched goes to every subscriber, so an origin must not steer us to an inner server.
bool WebTransfer::may_ask(const char* address) {
  const int distance = distance_of(address);
  if (!first_distance_) first_distance_ = distance;
  if (distance >= *first_distance_) return true;
  result_.failure = fmt::format("it redirects to the inner address {}", address);
  return false;
}

WebHead WebTransfer::read_head() const {
  long status = 0;
  const char* url = nullptr;
  curl_easy_getinfo(handle(), CURLINFO_RESPONSE_CODE, &status);
  curl_easy_getinfo(handle(), CURLINFO_EFFECTIVE_URL, &url);
  const std::string modified = header_of(handle(), "Last-Modified");
  const auto version =
      protocol::parse_decimal<std::uint32_t>(header_of(handle(), "Paddock-Version"));
  return {.status = static_cast<int>(status),
          .path = path_in(url == nullptr ? "" : url),
          .etag = header_of(handle(), "ETag"),
          .last_modified = modified,
          .date_ms = unix_ms_of(header_of(handle(), "Date")),
          .modified_ms = unix_ms_of(modified),
          .paddock_version = version.value_or(0)};
}

void WebTransfer::begin_body() {
  has_body_ = true;
  result_.head = read_head();
  if (result_.head.status != http_status::ok) return;
  on_head_(result_.head);
  curl_off_t length = 0;
  curl_easy_getinfo(handle(), CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &length);
  if (length > 0) check_size(static_cast<std::uint64_t>(length));
  if (!request_.is_download) return;
  std::filesystem::create_directories(download_.parent_path());
  file_.emplace(download_, runtime::File::Mode::write);
}

void WebTransfer::take(protocol::ByteView data) {
  constexpr std::uint64_t longest_error_page = 1 << 16;
  if (!has_body_) begin_body();
  const std::uint64_t offset = std::exchange(size_, size_ + data.size());
  if (result_.head.status != http_status::ok) {
    if (size_ > longest_error_page) throw std::runtime_error(result_.cause());
    return;
  }
  check_size(size_);
  if (file_) {
    file_->write(offset, data);
    hasher_.update(data);
  } else {
    result_.body.insert(result_.body.end(), data.begin(), data.end());
  }
}

void WebTransfer::check_size(std::uint64_t size) const {
  const std::uint64_t most = std::min(request_.max_size, protocol::largest_file);
  if (size <= most) return;
  throw std::runtime_error(
      fmt::format("it is larger than the {} that max_size and the cache's room allow",
                  runtime::format_size(most)));
}

WebResult WebTransfer::finish(CURLcode code) {
  if (!has_body_) result_.head = read_head();
  if (code != CURLE_OK && result_.failure.empty()) {
    result_.failure = error_[0] != 0 ? error_.data() : curl_easy_strerror(code);
  }
  if (result_.failure.empty() && result_.head.status == http_status::ok && request_.is_download) {
    if (size_ == 0) {
      result_.failure = "it is empty, and eD2k cannot carry an empty file";
    } else {
      result_.file = hasher_.finish().key;
      result_.download = download_;
      file_.reset();
    }
  }
  return std::move(result_);
}

}  // namespace paddock::cache_peer
