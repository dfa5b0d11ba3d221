#include "paddock/cache_peer/store/page_cache_file.hpp"

#include <isa-l/crc.h>
#include <sys/uio.h>

namespace paddock::cache_peer {
namespace {

bool read_from_memory(const runtime::Descriptor& file, protocol::ByteRange range,
                      std::span<const iovec> places) {
  return preadv2(file.get(), places.data(), static_cast<int>(places.size()),
                 static_cast<off_t>(range.start),
                 RWF_NOWAIT) == static_cast<ssize_t>(range.length());
}

/// The places hold whole chunks together, but need not begin or end where a chunk does.
std::vector<std::uint32_t> crcs_across(std::span<const iovec> places) {
  std::vector<std::uint32_t> crcs;
  std::size_t left_in_chunk = 0;
  for (const iovec& place : places) {
    protocol::ByteView rest(static_cast<const std::uint8_t*>(place.iov_base), place.iov_len);
    while (!rest.empty()) {
      if (left_in_chunk == 0) {
        crcs.push_back(0);
        left_in_chunk = chunk_size;
      }
      const std::size_t count = std::min(left_in_chunk, rest.size());
      crcs.back() = crc32_gzip_refl(crcs.back(), rest.data(), count);
      left_in_chunk -= count;
      rest = rest.subspan(count);
    }
  }
  return crcs;
}

}  // namespace

bool PageCacheFile::read(protocol::ByteRange range,
                         std::span<const protocol::MutableByteView> places) const {
  const std::uint64_t first_chunk = range.start / chunk_size;
  const std::uint64_t end_chunk = (range.end + chunk_size - 1) / chunk_size;
  const protocol::ByteRange covering{first_chunk * chunk_size,
                                     std::min(size_, end_chunk * chunk_size)};
  protocol::Bytes before(range.start - covering.start);
  protocol::Bytes after(covering.end - range.end);
  std::vector<iovec> all;
  all.reserve(places.size() + 2);
  all.push_back({before.data(), before.size()});
  for (const protocol::MutableByteView place : places) all.push_back({place.data(), place.size()});
  all.push_back({after.data(), after.size()});

  std::vector<std::uint32_t> crcs(end_chunk - first_chunk);
  const iovec crcs_place{crcs.data(), std::span(crcs).size_bytes()};
  const std::uint64_t crcs_start = first_chunk * sizeof(std::uint32_t);
  return read_from_memory(sums_, {crcs_start, crcs_start + crcs_place.iov_len}, {&crcs_place, 1}) &&
         read_from_memory(content_, covering, all) && crcs_across(all) == crcs;
}

}  // namespace paddock::cache_peer
