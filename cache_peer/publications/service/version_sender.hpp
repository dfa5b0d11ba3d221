#pragma once

#include "paddock/cache_peer/accounts/usage_meter.hpp"
#include "paddock/cache_peer/inventory/inventory.hpp"
#include "paddock/cache_peer/metrics/publication_counters.hpp"
#include "paddock/cache_peer/network/access_list.hpp"
#include "paddock/cache_peer/publications/reconcile/version_files.hpp"
#include "paddock/cache_peer/publications/web/answers.hpp"
#include "paddock/cache_peer/store/file_store.hpp"
#include "paddock/runtime/loop/event_loop.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::cache_peer {

/// Sends versions' bytes over HTTP: keeps each file while it is sent, and counts what went out.
class VersionSender {
 public:
  VersionSender(runtime::EventLoop& loop, runtime::Log& log, Inventory& inventory,
                const FileStore& store, VersionFiles& versions, const AccessList& access,
                UsageMeter& meter, const PublicationCounters& counters)
      : loop_(loop),
        log_(log),
        inventory_(inventory),
        store_(store),
        versions_(versions),
        access_(access),
        meter_(meter),
        counters_(counters) {}

  /// Nothing unless the cache has all of a file with this hash.
  std::optional<FileKey> find_whole(const protocol::FileHash& hash) const;
  WebAnswer answer(const IncomingRequest& request, const Served& served, bool is_for_cache);
  /// Blocks, and is for the web server's threads. A file that proves damaged is dropped.
  protocol::Bytes read(const FileKey& file, protocol::ByteRange range);

 private:
  runtime::EventLoop& loop_;
  runtime::Log& log_;
  Inventory& inventory_;
  const FileStore& store_;
  VersionFiles& versions_;
  const AccessList& access_;
  UsageMeter& meter_;
  const PublicationCounters& counters_;
  runtime::Lifetime lifetime_;
};

}  // namespace paddock::cache_peer
