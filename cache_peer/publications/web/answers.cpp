#include "paddock/cache_peer/publications/web/answers.hpp"

#include <fmt/core.h>

#include <ctime>

#include "paddock/protocol/core/decimal.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/escape.hpp"

namespace paddock::cache_peer {
namespace {

constexpr const char* http_date_format = "%a, %d %b %Y %H:%M:%S GMT";

std::string http_date(std::int64_t unix_ms) {
  const std::time_t moment = unix_ms / 1000;
  std::tm fields{};
  gmtime_r(&moment, &fields);
  std::array<char, 64> text{};
  return {text.data(), std::strftime(text.data(), text.size(), http_date_format, &fields)};
}

std::string etag_of(const FileVersion& version) {
  return fmt::format("\"{}-{}\"", version.number, version.file.hash.hex());
}

std::string link_to(const Served& served) {
  return protocol::file_link({served.record.name, served.version.file});
}

bool is_known_to(const IncomingRequest& request, const FileVersion& version) {
  if (const std::string tags = request.header("if-none-match"); !tags.empty()) {
    return tags == "*" || tags.find(etag_of(version)) != std::string::npos;
  }
  std::tm since{};
  return strptime(request.header("if-modified-since").c_str(), http_date_format, &since) !=
             nullptr &&
         timegm(&since) >= version.published_ms / 1000;
}

/// Whether the visitor will take only another version, as when it resumes a download.
bool wants_another(const IncomingRequest& request, const FileVersion& version) {
  if (const std::string tags = request.header("if-match"); !tags.empty()) {
    return tags != "*" && tags.find(etag_of(version)) == std::string::npos;
  }
  std::tm since{};
  return strptime(request.header("if-unmodified-since").c_str(), http_date_format, &since) !=
             nullptr &&
         timegm(&since) < version.published_ms / 1000;
}

int status_for(const IncomingRequest& request, const FileVersion& version) {
  if (wants_another(request, version)) return http_status::precondition_failed;
  return is_known_to(request, version) ? http_status::not_modified : http_status::ok;
}

WebAnswer describe(const IncomingRequest& request, const Served& served) {
  return {status_for(request, served.version),
          {{"ETag", etag_of(served.version)},
           {"Last-Modified", http_date(served.version.published_ms)},
           {"Paddock-Version", std::to_string(served.version.number)},
           {"Paddock-Origin", percent_encoded(served.record.claim.site)},
           {"Paddock-State", std::string(to_string(served.state))},
           {"Paddock-Link", link_to(served)}}};
}

/// Nothing for the whole file, which is also the answer to several ranges or a malformed one. An
/// empty range lies beyond the end.
std::optional<protocol::ByteRange> range_asked(const IncomingRequest& request,
                                               const FileVersion& version) {
  constexpr std::string_view unit = "bytes=";
  // A download that is taken up again after an update starts afresh, or it would mix versions.
  const std::string condition = request.header("if-range");
  if (!condition.empty() && condition != etag_of(version) &&
      condition != http_date(version.published_ms)) {
    return std::nullopt;
  }
  const std::string range = runtime::ascii_lower(request.header("range"));
  const std::size_t dash = range.find('-');
  if (!range.starts_with(unit) || dash == std::string::npos) return std::nullopt;
  const std::string first_text = range.substr(unit.size(), dash - unit.size());
  const std::string last_text = range.substr(dash + 1);
  const auto first = protocol::parse_decimal<std::uint64_t>(first_text);
  const auto last = protocol::parse_decimal<std::uint64_t>(last_text);
  const std::uint64_t size = version.file.size;
  if (first_text.empty() && last) return protocol::ByteRange{size - std::min(*last, size), size};
  if (!first || (!last_text.empty() && (!last || *last < *first))) return std::nullopt;
  return protocol::ByteRange{std::min(*first, size), std::min(last.value_or(size), size - 1) + 1};
}

}  // namespace

std::string percent_encoded(std::string_view text) {
  return runtime::hex_escaped(text, '%', "-._~");
}

std::string publication_url(std::string_view base, std::string_view name) {
  return fmt::format("{}/publications/{}", base, percent_encoded(name));
}

std::string without_secrets(std::string_view url) {
  std::string shown(url.substr(0, url.find_first_of("?#")));
  const std::size_t slashes = shown.find("//");
  if (slashes == std::string::npos) return shown;
  const std::size_t host = slashes + 2;
  const std::size_t at = shown.rfind('@', shown.find('/', host));
  return at == std::string::npos || at < host ? shown : shown.erase(host, at + 1 - host);
}

std::string bearer_of(const IncomingRequest& request) {
  constexpr std::string_view scheme = "bearer ";
  const std::string value = request.header("authorization");
  if (!runtime::ascii_lower(value).starts_with(scheme)) return {};
  return std::string(runtime::trim(std::string_view(value).substr(scheme.size())));
}

WebAnswer answer_with_link(const IncomingRequest& request, const Served& served) {
  WebAnswer answer = describe(request, served);
  if (answer.status != http_status::ok) return answer;
  answer.headers.emplace_back("Content-Type", "text/plain; charset=utf-8");
  answer.text = link_to(served) + '\n';
  return answer;
}

WebAnswer answer_with_content(const IncomingRequest& request, const Served& served) {
  WebAnswer answer = describe(request, served);
  if (answer.status != http_status::ok) return answer;
  const FileKey& file = served.version.file;
  const auto range = range_asked(request, served.version);
  if (range && range->length() == 0) {
    answer.status = http_status::bad_range;
    answer.headers.emplace_back("Content-Range", fmt::format("bytes */{}", file.size));
    return answer;
  }
  if (range) {
    answer.status = http_status::partial;
    answer.headers.emplace_back(
        "Content-Range", fmt::format("bytes {}-{}/{}", range->start, range->end - 1, file.size));
  }
  answer.headers.emplace_back("Accept-Ranges", "bytes");
  answer.headers.emplace_back("Content-Type", "application/octet-stream");
  answer.headers.emplace_back(
      "Content-Disposition", "attachment; filename*=UTF-8''" + percent_encoded(served.record.name));
  answer.content = {file, range.value_or(protocol::ByteRange{0, file.size})};
  return answer;
}

}  // namespace paddock::cache_peer
