#pragma once

#include <memory>

#include "paddock/protocol/core/file.hpp"

struct md4_ctx;

namespace paddock::protocol {

/// A file's part hashes as the wire carries them: none for a file smaller than a part, and with
/// the hash of no bytes at the end for an exact multiple of the part size.
using Hashset = std::vector<PartHash>;

PartHash hash_part(ByteView data);

/// Whether `hashset` has the length that the file's size calls for, and gives the file's hash.
bool is_hashset_of(const FileKey& file, const Hashset& hashset);

/// The hashset of a file of one part, if `part` is that file. Such a file needs none from outside.
std::optional<Hashset> hashset_from_only_part(const FileKey& file, const PartHash& part);

struct HashedFile {
  FileKey key;
  Hashset hashset;
};

/// Computes the ed2k hash of bytes that come in pieces of any size.
class Ed2kHasher {
 public:
  Ed2kHasher();
  ~Ed2kHasher();

  void update(ByteView data);
  /// Leaves the hasher ready for another file.
  HashedFile finish();

 private:
  void finish_part();

  std::unique_ptr<md4_ctx> part_;
  std::uint64_t size_ = 0;
  Hashset parts_;
};

HashedFile hash_file(ByteView content);

}  // namespace paddock::protocol
