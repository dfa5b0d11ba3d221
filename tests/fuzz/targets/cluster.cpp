// What joined sites and their caches tell each other, and what publications take from the web.

#include <sys/socket.h>
#include <sys/un.h>

#include <deque>

#include "fuzz/harness/messages.hpp"
#include "paddock/cache_peer/publications/model/publication_record.hpp"
#include "paddock/cache_peer/publications/refresh/member_list.hpp"
#include "paddock/cache_peer/publications/web/answers.hpp"
#include "paddock/cache_peer/publications/web/transfer.hpp"
#include "paddock/index_server/cluster/link/messages.hpp"
#include "paddock/index_server/state/rules/rule_version.hpp"
#include "paddock/runtime/config/publication_name.hpp"
#include "paddock/runtime/ipc/publication_messages.hpp"
#include "paddock/runtime/ipc/team_messages.hpp"
#include "support/scratch_folder.hpp"

namespace paddock::fuzz {
namespace {

/// `Decode` gives a value, or an optional one.
template <auto Decode>
bool check_bus_value(ByteView input) {
  const auto read = [](ByteView bytes) { return std::optional(Decode(bytes)); };
  const auto value = attempt<DecodeError>([&] { return read(input); }).value_or(std::nullopt);
  require(!value || read(encode(*value)) == value, "another site reads what we pass on as we did");
  return value.has_value();
}

std::vector<Bytes> envelope_seeds() {
  using namespace index_server;
  const protocol::Ipv4 address = some_endpoint.address;
  const AnnouncedCache cache{CacheLogin{1}, {}, some_endpoint, {true}, true, 2, {address, true}};
  const std::vector<SiteMessage> messages{
      Announcement{"site",
                   "1.0",
                   1,
                   2,
                   3,
                   {{address, address}},
                   {address},
                   {cache},
                   {},
                   {{CacheLogin{1}, small_file, true}}},
      FetchNote{CacheId{1}, runtime::Expect{small_file, address}},
      SiteUpdate{1, 0, 1, {{CacheLogin{1}, small_file, true}}, {{address, "00101012345", ""}}},
      SnapshotWanted{},
      SiteLeaving{},
      RequestCounts{{{CacheId{1}, true, small_file, 1, 2, 3, 4, "name"}}},
      RemoteCallback{{5}, {}, some_source},
      SearchWanted{some_expression()},
      SearchFound{some_records()},
      SourcesWanted{large_file},
      SourcesFound{"name", {some_source, {}}},
      ErasureWanted{"10.0.0.2"},
      ErasureDone{1, 2, true}};
  std::vector<Bytes> seeds;
  seeds.reserve(messages.size());
  for (const SiteMessage& message : messages)
    seeds.push_back(encode(Envelope{SiteId{1}, 2, message}));
  return seeds;
}

bool check_site_record(ByteView input) {
  const auto site = attempt<DecodeError>([&] { return index_server::read_site_record(input); });
  if (!site) return false;
  const Bytes stored = site_record(*site);
  require(site_record(index_server::read_site_record(stored)) == stored,
          "a site's record survives being stored");
  return true;
}

bool check_team_message(ByteView input) {
  return check_rewriting(input, [](const Packet& packet) {
    const auto message = runtime::decode_team_message(packet);
    return message ? runtime::encode_team_message(*message) : Bytes();
  });
}

std::vector<Bytes> team_seeds() {
  using namespace runtime;
  const protocol::Ipv4 address = some_endpoint.address;
  return without_lengths(
      {encode_team_message(Team{{Teammate{{}, {address}}}, {{address, address}}}),
       encode_team_message(CallWanted{{5}}),
       encode_team_message(PinOrder{small_file, true, "name"}),
       encode_team_message(EraseOrder{1, "10.0.0.2"}), encode_team_message(Erased{1, 2})});
}

bool check_fetch_message(ByteView input) {
  return check_rewriting(input, [](const Packet& packet) {
    const auto message = runtime::decode_fetch_message(packet);
    return message ? runtime::encode_fetch_message(*message) : Bytes();
  });
}

std::vector<Bytes> fetch_seeds() {
  using namespace runtime;
  const protocol::PeerKey client{some_endpoint.address, some_endpoint.port};
  return without_lengths({encode_fetch_message(FetchState{small_file, FetchStage::stalled}),
                          encode_fetch_message(Expect{small_file, client.address, true, "name"}),
                          encode_fetch_message(Declined{small_file, client.address}),
                          encode_fetch_message(AskedEarly{client, small_file, true}),
                          encode_fetch_message(Unserved{client, small_file.hash})});
}

bool check_publication_message(ByteView input) {
  return check_rewriting(input, [](const Packet& packet) {
    const auto message = runtime::decode_publication_message(packet);
    return message ? std::visit([](const auto& one) { return encode(one); }, *message) : Bytes();
  });
}

std::vector<Bytes> publication_seeds() {
  using namespace runtime;
  return without_lengths(
      {encode(Listing{{}, "name", 1, false, true, small_file, {large_file.hash}}),
       encode(ListingVerdict{small_file.hash, true}), encode(PublicationAsked{"name", 1}),
       encode(PublicationChecked{"name", 1})});
}

bool check_publication_name(std::string_view typed) {
  const auto name =
      attempt<std::invalid_argument>([&] { return runtime::read_publication_name(typed); });
  if (!name) return false;
  require(protocol::is_utf8(*name) && name->find_first_of("/\\\n") == std::string::npos,
          "a publication's name is one line of UTF-8, and no path");
  require(runtime::read_publication_name(*name) == *name, "other sites take a name as it is");
  return true;
}

cache_peer::PublicationRecord some_publication() {
  return {.name = "list.txt",
          .claim = {1, 1000, "site"},
          .serial = 2,
          .current = {2, small_file, 5000},
          .holder = {"id", "http://localhost:1", "pass"},
          .old = {large_file.hash}};
}

/// The input is the values of these headers, a line each.
bool check_web_headers(std::string_view lines) {
  cache_peer::IncomingRequest visit;
  for (const char* name :
       {"range", "if-range", "if-none-match", "if-modified-since", "authorization"})
    visit.headers[name] = take_line(lines);
  bearer_of(visit);
  static const cache_peer::PublicationRecord record = some_publication();
  const auto content = answer_with_content(visit, {record, record.current}).content;
  require(!content ||
              (content->range.start < content->range.end && content->range.end <= small_file.size),
          "a range that is served lies within its file");
  return content.has_value();
}

/// A web server on a socket in a folder, which gives each connection the next piece of a text.
class ScriptedOrigin {
 public:
  ScriptedOrigin() {
    sockaddr_un address{.sun_family = AF_UNIX};
    path_.copy(address.sun_path, sizeof address.sun_path - 1);
    require(bind(listener_.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) == 0 &&
                listen(listener_.get(), 1) == 0,
            "a socket can be made in a folder");
  }

  /// Form feeds divide the answers.
  CURLcode serve(CURL* handle, std::string_view answers) const {
    // With this, libcurl looks up no name and dials no address, wherever it is sent.
    curl_easy_setopt(handle, CURLOPT_UNIX_SOCKET_PATH, path_.c_str());
    curl_easy_setopt(handle, CURLOPT_REDIR_PROTOCOLS_STR, "http");
    const std::unique_ptr<CURLM, CURLMcode (*)(CURLM*)> multi(curl_multi_init(),
                                                              curl_multi_cleanup);
    curl_multi_add_handle(multi.get(), handle);
    std::deque<runtime::Descriptor> links;
    for (int running = 1; running > 0;) {
      curl_multi_perform(multi.get(), &running);
      const int link = accept(listener_.get(), nullptr, nullptr);
      if (link < 0) continue;
      links.emplace_back(link);
      const std::string_view answer = answers.substr(0, answers.find('\f'));
      answers.remove_prefix(std::min(answers.size(), answer.size() + 1));
      send(link, answer.data(), answer.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
      shutdown(link, SHUT_WR);
    }
    int others = 0;
    const CURLcode code = curl_multi_info_read(multi.get(), &others)->data.result;
    curl_multi_remove_handle(multi.get(), handle);
    return code;
  }

 private:
  ScratchFolder folder_;
  std::string path_ = folder_ / "origin";
  runtime::Descriptor listener_{socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0)};
};

/// The input is what an origin answers, and then each server that it redirects to.
bool check_web_answer(std::string_view answers) {
  static const ScriptedOrigin origin;
  constexpr std::uint64_t max_size = 100;
  cache_peer::WebTransfer transfer(
      {.url = "http://localhost/a?b", .max_size = max_size, .patience = std::chrono::seconds(1)},
      {}, [](const cache_peer::WebHead&) {});
  const cache_peer::WebResult result = transfer.finish(origin.serve(transfer.handle(), answers));
  const cache_peer::WebHead& head = result.head;
  require(result.body.size() <= max_size, "no more is kept than max_size");
  require((head.etag + head.last_modified).find_first_of("\r\n") == std::string::npos,
          "what is sent back in a header is one line");
  require(head.path.starts_with('/') && head.date_ms >= 0 && head.modified_ms >= 0,
          "an answer has a path, and no time before 1970");
  return result.failure.empty();
}

std::vector<std::string> web_answer_seeds() {
  const std::string date = "Thu, 01 Jan 2026 00:00:05 GMT\r\n";
  return {"HTTP/1.1 200 OK\r\nETag: \"1\"\r\nDate: " + date + "Last-Modified: " + date +
              "Paddock-Version: 2\r\nContent-Length: 2\r\n\r\nab",
          "HTTP/1.1 302 Found\r\nLocation: /b\r\nConnection: close\r\nContent-Length: 0\r\n\r\n\f"
          "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\n\r\n",
          "HTTP/1.0 404 Not Found\r\n\r\ngone"};
}

}  // namespace

Target cluster_target() {
  using index_server::RuleVersion;
  return {
      {"envelope", check_bus_value<index_server::decode_envelope>, envelope_seeds()},
      {"rule",
       check_bus_value<index_server::decode_rule_version>,
       {encode(RuleVersion{index_server::RuleKind::pin, small_file, true, 1000, "site", "name",
                           "why"})}},
      {"team_message", check_team_message, team_seeds()},
      {"publication_message", check_publication_message, publication_seeds()},
      text_parser("publication_name", check_publication_name, {" Liste fu\u0308r 東京.txt\u00A0"}),
      {"publication_record",
       check_bus_value<cache_peer::decode_record>,
       {encode(some_publication())}},
      text_parser("web_headers", check_web_headers,
                  {"bytes=10-2999999", "bytes=-5\n\n\"1-0\"\n\nBearer pass",
                   "bytes=5-\nThu, 01 Jan 1970 00:00:05 GMT\n\nThu, 01 Jan 1970 00:00:01 GMT"}),
      text_parser("web_answer", check_web_answer, web_answer_seeds()),
      {"member",
       check_bus_value<cache_peer::decode_member>,
       {encode(cache_peer::ClusterMember{"site", some_publication().holder})}},
      {"site_record",
       check_site_record,
       {site_record(std::get<index_server::Announcement>(
           index_server::decode_envelope(envelope_seeds().front()).value().message))}},
      {"fetch_message", check_fetch_message, fetch_seeds()},
  };
}

}  // namespace paddock::fuzz
