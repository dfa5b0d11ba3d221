#include "paddock/index_server/service/radius/radius.hpp"

#include <fmt/core.h>
#include <nettle/md5.h>

#include "paddock/protocol/wire/reader.hpp"
#include "paddock/runtime/auth/secret.hpp"

namespace paddock::index_server {
namespace {

using protocol::DecodeError;
using Md5 = std::array<std::uint8_t, MD5_DIGEST_SIZE>;

constexpr std::uint8_t accounting_request_code = 4;
constexpr std::uint8_t accounting_response_code = 5;
constexpr std::size_t radius_header_size = 20;
constexpr std::size_t largest_radius_packet = 4096;
constexpr std::uint32_t vendor_3gpp = 10415;

namespace attribute {
constexpr std::uint8_t user_name = 1;
constexpr std::uint8_t nas_ip_address = 4;
constexpr std::uint8_t framed_ip_address = 8;
constexpr std::uint8_t vendor_specific = 26;
constexpr std::uint8_t calling_station_id = 31;
constexpr std::uint8_t nas_identifier = 32;
constexpr std::uint8_t proxy_state = 33;
constexpr std::uint8_t status_type = 40;
constexpr std::uint8_t delay_time = 41;
constexpr std::uint8_t session_id = 44;
constexpr std::uint8_t event_timestamp = 55;
constexpr std::uint8_t nas_ipv6_address = 95;
}  // namespace attribute

namespace attribute_3gpp {
constexpr std::uint8_t imsi = 1;
constexpr std::uint8_t session_stop_indicator = 11;
constexpr std::uint8_t rat_type = 21;
}  // namespace attribute_3gpp

Md5 md5_of(std::initializer_list<ByteView> pieces) {
  md5_ctx context{};
  md5_init(&context);
  for (const ByteView piece : pieces) {
    if (!piece.empty()) md5_update(&context, piece.size(), piece.data());
  }
  Md5 digest{};
  md5_digest(&context, digest.size(), digest.data());
  return digest;
}

std::uint64_t short_digest(std::initializer_list<ByteView> pieces) {
  return protocol::Reader(md5_of(pieces)).u64();
}

std::uint32_t network_number(ByteView value) {
  if (value.size() != 4) throw DecodeError("a number or an address is not 4 bytes long");
  return __builtin_bswap32(protocol::Reader(value).u32());
}

/// Some gateways end their strings with a zero byte.
std::string_view attribute_text(ByteView value) {
  const std::string_view text = protocol::text_of(value);
  return text.substr(0, text.find('\0'));
}

template <class Visit>
void for_each_attribute(ByteView rest, Visit&& visit) {
  while (!rest.empty()) {
    if (rest.size() < 2 || rest[1] < 2 || rest[1] > rest.size()) {
      throw DecodeError(fmt::format("attribute {} has a wrong length", rest[0]));
    }
    visit(rest[0], rest.subspan(2, rest[1] - 2U));
    rest = rest.subspan(rest[1]);
  }
}

/// The first value of each type. Empty where there is none.
struct Attributes {
  explicit Attributes(ByteView bytes) {
    const auto keep = [](ByteView& kept, ByteView value) {
      if (kept.empty()) kept = value;
    };
    for_each_attribute(bytes, [&](std::uint8_t type, ByteView value) {
      keep(standard.at(type), value);
      if (type == attribute::proxy_state) {
        proxy_states.insert(proxy_states.end(),
                            {type, static_cast<std::uint8_t>(value.size() + 2)});
        protocol::append(proxy_states, value);
      } else if (type == attribute::vendor_specific && value.size() >= 4 &&
                 network_number(value.first(4)) == vendor_3gpp) {
        for_each_attribute(value.subspan(4), [&](std::uint8_t inner, ByteView inner_value) {
          keep(of_3gpp.at(inner), inner_value);
          // Its presence is the message, and some gateways give it no value.
          if (inner == attribute_3gpp::session_stop_indicator) has_stop_indicator = true;
        });
      }
    });
  }

  std::array<ByteView, 256> standard{};
  std::array<ByteView, 256> of_3gpp{};
  bool has_stop_indicator = false;
  /// Whole and in order, as the answer must repeat them.
  Bytes proxy_states;
};

AccountingRecord::Kind kind_of_status(ByteView value) {
  using Kind = AccountingRecord::Kind;
  if (value.empty()) throw DecodeError("there is no Acct-Status-Type");
  switch (network_number(value)) {
    case 1: return Kind::start;
    case 2: return Kind::stop;
    case 3: return Kind::interim;
    case 7: return Kind::gateway_on;
    case 8: return Kind::gateway_off;
    default: return Kind::other;
  }
}

RadioAccess access_of_rat(ByteView value) {
  if (value.empty() || value.back() == 0) return RadioAccess::unknown;
  // UTRAN, GERAN, GAN, NB-IoT, LTE-M, and CDMA2000's eHRPD, HRPD and 1xRTT.
  constexpr std::array<std::uint8_t, 8> slow{1, 2, 4, 8, 9, 102, 103, 104};
  return std::ranges::count(slow, value.back()) > 0 ? RadioAccess::slow : RadioAccess::fast;
}

/// Several gateways may send through one proxy, and one from several addresses.
GatewayKey gateway_of(const Attributes& attributes, Ipv4 sender) {
  for (const std::uint8_t type :
       {attribute::nas_ip_address, attribute::nas_ipv6_address, attribute::nas_identifier}) {
    if (const ByteView name = attributes.standard.at(type); !name.empty()) {
      return GatewayKey{short_digest({name})};
    }
  }
  return GatewayKey{short_digest({protocol::Writer().address(sender).take()})};
}

void read_times(const Attributes& attributes, std::int64_t now_ms, AccountingRecord& record) {
  if (const ByteView delay = attributes.standard[attribute::delay_time]; !delay.empty()) {
    record.delay = std::chrono::seconds(network_number(delay));
  }
  record.time = {now_ms - record.delay.count()};
  const ByteView stamp = attributes.standard[attribute::event_timestamp];
  if (stamp.empty()) return;
  // A gateway that has just started may not have set its clock.
  const std::int64_t stamp_ms = std::int64_t{network_number(stamp)} * 1000;
  if (std::chrono::abs(Duration(stamp_ms - record.time.unix_ms)) < std::chrono::days(1)) {
    record.time = {stamp_ms, true};
  }
}

AccountingRecord record_of(const Attributes& attributes, Ipv4 sender, std::int64_t now_ms) {
  const auto& standard = attributes.standard;
  AccountingRecord record{
      .kind = kind_of_status(standard[attribute::status_type]),
      .gateway = gateway_of(attributes, sender),
      .identity = {subscriber_number(attribute_text(attributes.of_3gpp[attribute_3gpp::imsi])),
                   subscriber_number(attribute_text(standard[attribute::calling_station_id]))},
      .access = access_of_rat(attributes.of_3gpp[attribute_3gpp::rat_type]),
      .is_last = attributes.has_stop_indicator};
  if (const ByteView user = standard[attribute::user_name]; !user.empty()) {
    record.identity.user = short_digest({user});
  }
  const ByteView framed = standard[attribute::framed_ip_address];
  // The two highest values ask someone else to choose the address.
  if (const std::uint32_t value = framed.empty() ? 0 : network_number(framed);
      value != 0 && value < UINT32_MAX - 1) {
    record.address = Ipv4{value};
  }
  const ByteView session = standard[attribute::session_id];
  const Bytes gateway = protocol::Writer().u64(static_cast<std::uint64_t>(record.gateway)).take();
  record.context = ContextKey{short_digest({gateway, session})};
  const bool is_about_context = record.kind <= AccountingRecord::Kind::stop;
  if (is_about_context && session.empty()) throw DecodeError("there is no Acct-Session-Id");
  read_times(attributes, now_ms, record);
  return record;
}

Bytes answer_to(ByteView request, ByteView attributes, ByteView secret) {
  const std::size_t length = radius_header_size + attributes.size();
  Bytes answer{accounting_response_code, request[1], static_cast<std::uint8_t>(length >> 8),
               static_cast<std::uint8_t>(length)};
  const Md5 authenticator =
      md5_of({answer, request.subspan(4, MD5_DIGEST_SIZE), attributes, secret});
  protocol::append(answer, authenticator);
  protocol::append(answer, attributes);
  return answer;
}

}  // namespace

std::optional<AccountingRequest> decode_accounting_request(ByteView datagram, Endpoint sender,
                                                           std::string_view secret,
                                                           std::int64_t now_unix_ms) {
  if (datagram.size() < radius_header_size) throw DecodeError("it is shorter than a header");
  if (datagram[0] != accounting_request_code) {
    throw DecodeError(fmt::format("code {} is not an Accounting-Request", datagram[0]));
  }
  const std::size_t length = std::size_t{datagram[2]} << 8 | datagram[3];
  if (length < radius_header_size || length > std::min(datagram.size(), largest_radius_packet)) {
    throw DecodeError("its stated length is wrong");
  }
  const ByteView authenticator = datagram.subspan(4, MD5_DIGEST_SIZE);
  const ByteView body = datagram.first(length).subspan(radius_header_size);
  const ByteView key = protocol::bytes_of(secret);
  const Md5 expected = md5_of({datagram.first(4), Md5{}, body, key});
  if (!runtime::same_in_constant_time(expected, authenticator)) return std::nullopt;

  const Attributes attributes(body);
  return AccountingRequest{
      record_of(attributes, sender.address, now_unix_ms),
      short_digest({protocol::Writer().endpoint(sender).take(), authenticator}),
      answer_to(datagram, attributes.proxy_states, key)};
}

}  // namespace paddock::index_server
