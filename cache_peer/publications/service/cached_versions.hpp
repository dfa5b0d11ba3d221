#pragma once

#include <set>

#include "paddock/cache_peer/fetching/fetcher.hpp"
#include "paddock/cache_peer/publications/reconcile/version_files.hpp"

namespace paddock::cache_peer {

/// The publications' versions among the cache's files.
class CachedVersions final : public VersionFiles {
 public:
  CachedVersions(const runtime::EventLoop& loop, const runtime::PublicationsConfig& config,
                 Inventory& inventory, Fetcher& fetcher, const Transfers& transfers,
                 Savings& savings)
      : loop_(loop),
        config_(config),
        inventory_(inventory),
        fetcher_(fetcher),
        transfers_(transfers),
        savings_(savings) {}

  /// Call this now and then.
  void tidy();

  void keep(const FileKey& file, const std::string& name) override;
  void release(const FileKey& file, const std::string& name) override;
  void retire(const FileKey& file) override;
  bool take_download(const FileKey& file, const std::string& name,
                     const std::filesystem::path& path) override;
  bool fetch(const FileKey& file, const std::string& name,
             std::vector<protocol::Source> sources) override;
  void give_up(const FileKey& file) override;
  void count_download(const FileKey& file, Provenance provenance) override;
  void forget_download(const FileKey& file) override { savings_.forget(file); }
  bool has_whole(const FileKey& file) const override { return inventory_.has_whole(file); }
  bool has(const FileKey& file) const override { return inventory_.find(file) != nullptr; }
  protocol::Duration time_without_data(const FileKey& file) const override;
  bool is_being_read(const FileKey& file) const override;
  std::uint64_t room_after(const FileKey& replaced) const override;

 private:
  void name_file(const FileKey& file);

  const runtime::EventLoop& loop_;
  const runtime::PublicationsConfig& config_;
  Inventory& inventory_;
  Fetcher& fetcher_;
  const Transfers& transfers_;
  Savings& savings_;
  std::map<FileKey, std::multiset<std::string>> kept_;
  /// With the time of their last use.
  std::map<FileKey, TimePoint> retiring_;
};

}  // namespace paddock::cache_peer
