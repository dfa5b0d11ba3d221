#include "paddock/runtime/auth/secret.hpp"

#include <fmt/core.h>
#include <nettle/hmac.h>
#include <nettle/memops.h>

#include "paddock/runtime/config/config.hpp"
#include "paddock/runtime/storage/data_folder.hpp"
#include "paddock/runtime/system/process.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::runtime {
namespace {

std::filesystem::path generated_secret_file(const Config& config) {
  return config.data_dir / "secret";
}

Secret read_secret_file(const std::filesystem::path& path) {
  std::string text;
  try {
    text = trim(read_text_file(path));
  } catch (const std::runtime_error& error) {
    throw ConfigError(fmt::format("secret_file: {}", error.what()));
  }
  if (text.empty()) throw ConfigError(fmt::format("secret_file: {} is empty", path.string()));
  return Secret(text);
}

void generate_secret_file(const std::filesystem::path& path) {
  std::array<std::uint8_t, 32> random{};
  system_random(random);
  make_data_folder(path.parent_path());
  const std::string draft = fmt::format("{}.{}", path.string(), getpid());
  File file(draft, File::Mode::write_private);
  file.write(0, protocol::bytes_of(protocol::to_hex(random) + '\n'));
  file.sync();
  // Services start together. A link, unlike a rename, lets the first one's secret stand.
  const int error = link(draft.c_str(), path.c_str()) == 0 ? 0 : errno;
  std::filesystem::remove(draft);
  if (error != 0 && error != EEXIST) {
    throw std::system_error(error, std::generic_category(), "cannot write " + path.string());
  }
}

}  // namespace

bool same_in_constant_time(protocol::ByteView a, protocol::ByteView b) {
  return a.size() == b.size() && memeql_sec(a.data(), b.data(), a.size()) != 0;
}

std::optional<Secret> Secret::load(const Config& config) {
  if (!config.secret.empty()) return Secret(config.secret);
  if (!config.secret_file.empty()) return read_secret_file(config.secret_file);
  const auto path = generated_secret_file(config);
  if (access(path.c_str(), R_OK) != 0) return std::nullopt;
  return read_secret_file(path);
}

Secret Secret::load_or_create(const Config& config) {
  if (auto secret = load(config)) return *secret;
  generate_secret_file(generated_secret_file(config));
  return read_secret_file(generated_secret_file(config));
}

Signature Secret::sign(std::string_view purpose, protocol::ByteView data) const {
  protocol::Bytes message = protocol::copy_of(protocol::bytes_of(purpose));
  message.push_back(0);
  protocol::append(message, data);

  hmac_sha256_ctx hmac{};
  hmac_sha256_set_key(&hmac, text_.size(), protocol::bytes_of(text_).data());
  hmac_sha256_update(&hmac, message.size(), message.data());
  Signature signature;
  hmac_sha256_digest(&hmac, signature.bytes.size(), signature.bytes.data());
  return signature;
}

}  // namespace paddock::runtime
