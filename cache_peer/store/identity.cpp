#include "paddock/cache_peer/store/identity.hpp"

#include "paddock/runtime/storage/file.hpp"
#include "paddock/runtime/system/process.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::cache_peer {

protocol::UserHash load_identity(const std::filesystem::path& path) {
  runtime::File file(path, runtime::File::Mode::write_private);
  if (file.size() > 0) {
    const auto stored = protocol::UserHash::parse(runtime::trim(runtime::read_text_file(path)));
    if (stored) return *stored;
    throw std::runtime_error(path.string() +
                             " is damaged: it needs 32 hexadecimal digits. Restore it, or delete "
                             "it to take a new identity, for which clients may ban the cache for "
                             "two hours");
  }
  const protocol::UserHash fresh = protocol::make_user_hash(runtime::system_random);
  file.write(0, protocol::bytes_of(fresh.hex() + '\n'));
  file.sync();
  return fresh;
}

}  // namespace paddock::cache_peer
