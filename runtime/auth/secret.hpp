#pragma once

#include "paddock/protocol/core/digest.hpp"

namespace paddock::runtime {

struct Config;

using Signature = protocol::Digest<struct SignatureKind, 32>;

bool same_in_constant_time(protocol::ByteView a, protocol::ByteView b);

/// What a site's own processes share. It never goes on the wire.
class Secret {
 public:
  explicit Secret(std::string text) : text_(std::move(text)) {}

  /// From `secret`, `secret_file`, or else data_dir/secret, which is made if it is missing.
  static Secret load_or_create(const Config& config);
  /// The same, but it makes nothing. Nothing if data_dir/secret cannot be read.
  static std::optional<Secret> load(const Config& config);

  /// HMAC-SHA-256. A signature for one purpose is of no use for another.
  Signature sign(std::string_view purpose, protocol::ByteView data = {}) const;

  /// Opens the admin ports, and does not give the secret away.
  std::string admin_token() const { return sign("admin token").hex(); }

 private:
  std::string text_;
};

}  // namespace paddock::runtime
