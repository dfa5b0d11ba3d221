#pragma once

#include <absl/container/flat_hash_map.h>

#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

/// What was found on other servers, by the crawler or at other sites, for as long as it may be
/// used.
class RemoteFiles {
 public:
  struct Entry {
    Source source;
    TimePoint expiry;
  };

  /// True if any of the sources is new, or had expired by `now`.
  bool add(const FileKey& file, std::span<const Source> sources, TimePoint expiry,
           TimePoint now = {});
  std::span<const Entry> sources_of(const FileKey& file) const;
  void forget_expired(TimePoint now);

  /// The cache needs a name for a file that no subscriber offers.
  void remember_name(const FileRecord& record);
  /// Empty if there is none.
  std::string_view name_of(const FileKey& file) const;

 private:
  using NameTable = absl::flat_hash_map<FileKey, std::string>;

  absl::flat_hash_map<FileKey, std::vector<Entry>> files_;
  std::size_t source_count_ = 0;
  NameTable names_;
  NameTable older_names_;
};

/// The sources beyond this site's subscribers, as far as anyone here has asked.
struct RemoteSources {
  void forget_expired(TimePoint now) {
    at_other_sites.forget_expired(now);
    outside.forget_expired(now);
  }

  RemoteFiles at_other_sites;
  /// From the crawler.
  RemoteFiles outside;
};

}  // namespace paddock::index_server
