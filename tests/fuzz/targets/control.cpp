// What the operator's own systems send or store: RADIUS, the control link, admin requests, and the
// checksums of cached files.

#include <nettle/md5.h>

#include "fuzz/harness/messages.hpp"
#include "paddock/cache_peer/store/file_store.hpp"
#include "paddock/index_server/dashboard/history_json.hpp"
#include "paddock/index_server/service/admin/command_json.hpp"
#include "paddock/index_server/service/radius/radius.hpp"
#include "paddock/runtime/admin/access.hpp"
#include "paddock/runtime/ipc/cache_messages.hpp"
#include "paddock/runtime/ipc/crawler_messages.hpp"
#include "paddock/runtime/ipc/handshake.hpp"
#include "support/scratch_folder.hpp"

namespace paddock::fuzz {
namespace {

constexpr std::string_view radius_secret = "secret";
constexpr std::int64_t radius_now_ms = 0x6000'0000LL * 1000;

auto read_radius(ByteView datagram) {
  const auto decode = [&] {
    return index_server::decode_accounting_request(datagram, some_endpoint, radius_secret,
                                                   radius_now_ms);
  };
  return attempt<DecodeError>(decode).value_or(std::nullopt);
}

Bytes signed_radius_packet(ByteView attributes) {
  const auto length = static_cast<std::uint16_t>(20 + attributes.size());
  protocol::Writer out;
  Bytes packet =
      out.u8(4).u8(1).u16(__builtin_bswap16(length)).u64(0).u64(0).bytes(attributes).take();
  md5_ctx md5{};
  md5_init(&md5);
  md5_update(&md5, packet.size(), packet.data());
  md5_update(&md5, radius_secret.size(), bytes_of(radius_secret).data());
  md5_digest(&md5, MD5_DIGEST_SIZE, &packet[4]);
  return packet;
}

/// Signs the input, since no attribute is read before that has been checked.
bool check_radius_attributes(ByteView attributes) {
  const Bytes packet = signed_radius_packet(attributes);
  const auto request = read_radius(packet);
  if (!request) return false;
  require(request->answer.size() <= packet.size(), "an answer is no longer than its request");
  const index_server::Identity& identity = request->record.identity;
  for (const std::string& number : {identity.imsi, identity.msisdn}) {
    require(number.size() <= 15 && number.find_first_not_of("0123456789") == std::string::npos,
            "a subscriber's number is up to 15 digits");
  }
  return true;
}

Bytes radius_attribute(std::uint8_t type, const Bytes& value) {
  return joined({{type, static_cast<std::uint8_t>(value.size() + 2)}, value});
}

Bytes some_radius_attributes() {
  const auto text = [](std::string_view value) { return protocol::copy_of(bytes_of(value)); };
  const Bytes of_3gpp = joined({{0, 0, 0x28, 0xAF},
                                radius_attribute(1, text("imsi-001010123456789")),
                                radius_attribute(11, {}),
                                radius_attribute(21, {2})});
  return joined({radius_attribute(40, {0, 0, 0, 1}), radius_attribute(44, text("session")),
                 radius_attribute(1, text("user")), radius_attribute(4, {10, 0, 0, 1}),
                 radius_attribute(8, {10, 0, 0, 2}), radius_attribute(31, text("+1 555-0100")),
                 radius_attribute(33, text("state")), radius_attribute(41, {0, 0, 0, 2}),
                 radius_attribute(55, {0x60, 0, 0, 0}), radius_attribute(26, of_3gpp)});
}

template <auto Decode>
bool check_control_message(ByteView input) {
  return check_rewriting(input, [](const Packet& packet) {
    const auto message = Decode(packet);
    return message ? std::visit([](const auto& one) { return encode(one); }, *message) : Bytes();
  });
}

std::vector<Bytes> cache_message_seeds() {
  using namespace runtime;
  return without_lengths({encode(CacheState{some_endpoint.address, true, std::chrono::minutes(15)}),
                          encode(FileDropped{small_file}),
                          encode(Demand{7, {{small_file, 3, 2, 1, "name"}, {large_file}}}),
                          encode(Evict{small_file.hash}),
                          encode(AddressHolder{some_endpoint.address, "00101012345", "15550100"})});
}

std::vector<Bytes> crawler_message_seeds() {
  using namespace runtime;
  return without_lengths(
      {encode(CrawlerState{2}), encode(SearchQuestion{SearchId{1}, some_expression()}),
       encode(SearchAnswer{SearchId{1}, true, some_records()}), encode(SourcesQuestion{small_file}),
       encode(SourcesAnswer{small_file, true, std::chrono::hours(1), {some_source, {}}})});
}

/// The input is what a stranger says to either end, a packet a line.
bool check_handshake(std::string_view packets) {
  const runtime::Secret secret("secret");
  bool is_answered = false;
  for (auto end : {runtime::ProcessHandshake(secret, predictable),
                   runtime::ProcessHandshake(secret, predictable, runtime::Role::cache)}) {
    for (std::string_view rest = packets;
         const auto packet = packet_in(bytes_of(take_line(rest)));) {
      if (!attempt<DecodeError>([&] { return end.receive(*packet); })) break;
      is_answered = true;
    }
    require(!end.proven_role(), "nobody proves a role without the secret");
  }
  return is_answered;
}

/// The input is a method and the headers Host, Origin and Authorization, a line each.
bool check_admin_headers(std::string_view lines) {
  const runtime::Caller caller{protocol::localhost, take_line(lines), take_line(lines),
                               take_line(lines), take_line(lines)};
  const bool is_let_in = !refuse_admin_access(caller, "TOKEN");
  require(!is_let_in || caller.method == "GET" || caller.method == "HEAD" ||
              caller.authorization.find("TOKEN") != std::string_view::npos,
          "nothing is changed without the token");
  return is_let_in;
}

bool check_admin_body(std::string_view body) {
  index_server::erased_count_in(runtime::HttpResponse::json(std::string(body)));
  const auto text = attempt<std::invalid_argument>(
      [&] { return index_server::text_in_body({.body = std::string(body)}, "hash"); });
  require(!text || protocol::is_utf8(*text), "text in a body is UTF-8");
  return text.has_value();
}

bool check_cache_status(std::string_view body) {
  return index_server::parse_cache_status(body).has_value();
}

/// A cached file of two chunks, whose checksums can be replaced.
class SealedFile {
 public:
  SealedFile() {
    store_.create(key_);
    store_.write(key_, 0, content_);
    store_.seal_part(key_, {});
    std::ifstream in(sums_path_, std::ios::binary);
    true_sums_.assign(std::istreambuf_iterator<char>(in), {});
  }

  const Bytes& true_sums() const { return true_sums_; }

  bool check_with_sums(ByteView sums) const {
    std::filesystem::remove(sums_path_);
    std::ofstream(sums_path_, std::ios::binary) << text_of(sums);
    using cache_peer::DamagedFile;
    const auto leaves = attempt<DamagedFile>([&] { return store_.aich_leaves(key_); });
    require(!leaves || leaves->size() == 1, "a file of one block has one leaf");
    const auto data = attempt<DamagedFile>([&] { return store_.read(key_, {0, key_.size}); });
    const bool has_true_crcs = text_of(sums).starts_with(text_of(true_sums_).substr(0, 8));
    require(!data || (*data == content_ && has_true_crcs), "only checked bytes are read");
    return data && leaves;
  }

 private:
  ScratchFolder folder_;
  cache_peer::SystemDisk disk_;
  cache_peer::FileStore store_{disk_, folder_ / "files"};
  Bytes content_ = Bytes(11'000, 'a');
  protocol::FileKey key_ = protocol::hash_file(content_).key;
  std::filesystem::path sums_path_ = store_.path_of(key_) += ".sums";
  Bytes true_sums_;
};

}  // namespace

Target control_target() {
  const auto sealed = std::make_shared<SealedFile>();
  const std::string nonce(16, 'n');
  const std::string proof = "\n\xE3\xF2" + nonce + nonce;
  return {
      {"radius_packet",
       [](ByteView input) { return read_radius(input).has_value(); },
       {signed_radius_packet(some_radius_attributes())}},
      {"radius_attributes", check_radius_attributes, {some_radius_attributes()}},
      {"cache_message", check_control_message<runtime::decode_cache_message>,
       cache_message_seeds()},
      {"crawler_message", check_control_message<runtime::decode_crawler_message>,
       crawler_message_seeds()},
      text_parser("handshake", check_handshake,
                  {"\xE3\xF0\x01" + nonce + proof, "\xE3\xF1" + nonce + proof}),
      text_parser("admin_headers", check_admin_headers,
                  {"GET\nlocalhost:4680", "POST\nhost:1\nhttp://host:1\nBearer TOKEN"}),
      text_parser("admin_body", check_admin_body,
                  {R"({"hash": "\u00e9", "erased": 1, "a": [[]]})"}),
      {"checksums",
       [sealed](ByteView sums) { return sealed->check_with_sums(sums); },
       {sealed->true_sums()}},
      text_parser("cache_status", check_cache_status,
                  {R"({"uptime_seconds": 1, "used_bytes": 2, "served_bytes": 3, "fetched_bytes": 4,
                       "uplink_saved_bytes": -5, "transit_saved_bytes": 6e0})"}),
  };
}

}  // namespace paddock::fuzz
