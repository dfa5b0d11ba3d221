#include "paddock/protocol/hash/ed2k_hash.hpp"

#include <nettle/md4.h>

namespace paddock::protocol {
namespace {

FileHash hash_of_parts(const Hashset& parts) {
  if (parts.size() == 1) return {parts[0].bytes};
  Bytes joined;
  for (const PartHash& part : parts) append(joined, part.bytes);
  return {hash_part(joined).bytes};
}

}  // namespace

PartHash hash_part(ByteView data) {
  md4_ctx md4{};
  md4_init(&md4);
  if (!data.empty()) md4_update(&md4, data.size(), data.data());
  PartHash hash;
  md4_digest(&md4, hash.bytes.size(), hash.bytes.data());
  return hash;
}

bool is_hashset_of(const FileKey& file, const Hashset& hashset) {
  if (file.size < part_size) return hashset.empty();
  if (hashset.size() != file.wire_part_count()) return false;
  // Without this, a longer file's first parts would pass for a file of their own.
  if (file.size % part_size == 0 && hashset.back() != hash_part({})) return false;
  return hash_of_parts(hashset) == file.hash;
}

std::optional<Hashset> hashset_from_only_part(const FileKey& file, const PartHash& part) {
  if (file.size < part_size) {
    return part.bytes == file.hash.bytes ? std::optional(Hashset{}) : std::nullopt;
  }
  Hashset hashset{part, hash_part({})};
  return is_hashset_of(file, hashset) ? std::optional(std::move(hashset)) : std::nullopt;
}

Ed2kHasher::Ed2kHasher() : part_(std::make_unique<md4_ctx>()) { md4_init(part_.get()); }

Ed2kHasher::~Ed2kHasher() = default;

void Ed2kHasher::update(ByteView data) {
  while (!data.empty()) {
    const std::size_t count = std::min(data.size(), part_size - size_ % part_size);
    md4_update(part_.get(), count, data.data());
    data = data.subspan(count);
    size_ += count;
    if (size_ % part_size == 0) finish_part();
  }
}

void Ed2kHasher::finish_part() {
  PartHash& hash = parts_.emplace_back();
  md4_digest(part_.get(), hash.bytes.size(), hash.bytes.data());
}

HashedFile Ed2kHasher::finish() {
  finish_part();
  HashedFile file{{hash_of_parts(parts_), std::exchange(size_, 0)}, std::exchange(parts_, {})};
  if (file.hashset.size() == 1) file.hashset.clear();
  return file;
}

HashedFile hash_file(ByteView content) {
  Ed2kHasher hasher;
  hasher.update(content);
  return hasher.finish();
}

}  // namespace paddock::protocol
