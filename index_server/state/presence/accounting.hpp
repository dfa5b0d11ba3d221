#pragma once

#include "paddock/index_server/vocabulary.hpp"

// What a gateway says about its subscribers, apart from how it travels.

namespace paddock::index_server {

// Digests of names of any length. They are the same in every run.
enum class GatewayKey : std::uint64_t {};
/// A gateway and one of its Acct-Session-Ids.
enum class ContextKey : std::uint64_t {};

/// When something happened.
struct Moment {
  std::int64_t unix_ms = 0;
  /// By the gateway's clock. Otherwise it is the time of arrival, less the stated delay.
  bool is_stamped = false;

  /// False where that cannot be known, so that the order of arrival decides.
  bool is_before(Moment other) const {
    // A delay is stated in whole seconds.
    return is_stamped == other.is_stamped && unix_ms + (is_stamped ? 0 : 1000) < other.unix_ms;
  }
};

/// Any of these may be missing.
struct Identity {
  std::string imsi;
  std::string msisdn;
  /// A digest of the User-Name, or 0.
  std::uint64_t user = 0;

  bool operator==(const Identity&) const = default;
};

enum class RadioAccess : std::uint8_t { unknown, fast, slow };

struct AccountingRecord {
  enum class Kind : std::uint8_t { start, interim, stop, gateway_on, gateway_off, other };

  Kind kind = Kind::other;
  GatewayKey gateway{};
  ContextKey context{};
  std::optional<Ipv4> address;
  Identity identity;
  RadioAccess access = RadioAccess::unknown;
  /// A stop that ends all of the subscriber's contexts on the address.
  bool is_last = false;
  Moment time;
  /// How long the gateway has been trying to send it.
  Duration delay{};
};

/// The digits of an IMSI or MSISDN as people and gateways write it. Empty for anything else.
std::string subscriber_number(std::string_view text);

}  // namespace paddock::index_server
