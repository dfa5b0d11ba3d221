#include "paddock/cli/pin/local_seed.hpp"

#include <fmt/core.h>

#include "paddock/runtime/system/process.hpp"

namespace paddock::cli {

protocol::SharedFile hash_local_file(const std::filesystem::path& path,
                                     const std::function<void(double)>& on_progress) {
  const runtime::File file(path, runtime::File::Mode::read);
  const std::uint64_t size = file.size();
  if (!protocol::FileKey{.size = size}.has_valid_size()) {
    throw std::runtime_error(fmt::format("{} has {} bytes; eD2k takes files of 1 to {}",
                                         path.string(), size, protocol::largest_file));
  }
  protocol::Ed2kHasher hasher;
  for (std::uint64_t at = 0; at < size; at += protocol::part_size) {
    on_progress(static_cast<double>(at) / static_cast<double>(size));
    hasher.update(file.read(at, std::min(protocol::part_size, size - at)));
  }
  protocol::HashedFile hashed = hasher.finish();
  return {hashed.key, protocol::to_utf8(path.filename().native()), std::move(hashed.hashset)};
}

LocalSeed::LocalSeed(runtime::EventLoop& loop, const std::filesystem::path& path,
                     protocol::SharedFile file, protocol::Endpoint index)
    : loop_(loop),
      content_(path, runtime::File::Mode::read),
      file_(std::move(file)),
      address_(index.address),
      host_(loop,
            {.listen = {address_, 0},
             .listen_setting = "index.listen to an address of this machine",
             .node = {.user = protocol::make_user_hash(runtime::system_random)},
             .server = {.server = {index.address.text(), index.port},
                        .first_retry = std::chrono::hours(1)}},
            *this, *this, {.on_logged_in = [] {}, .on_lost = [](const auto&) {}}) {}

const protocol::SharedFile* LocalSeed::find(const protocol::FileKey& file, protocol::Ipv4) const {
  return file.hash == file_.key.hash ? &file_ : nullptr;
}

void LocalSeed::read(const Read& read, std::function<void(protocol::Bytes)> done) {
  // With one downloader, blocking the loop holds up nobody.
  loop_.post(lifetime_.bind([this, range = read.range, done = std::move(done)] {
    done(encode_range(file_.key.hash, range.start, content_.read(range.start, range.length()),
                      nullptr));
  }));
}

void LocalSeed::read_aich(const protocol::FileKey&, protocol::PartIndex,
                          std::function<void(std::vector<protocol::AichNode>)> done) {
  loop_.post(lifetime_.bind([done = std::move(done)] { done({}); }));
}

}  // namespace paddock::cli
