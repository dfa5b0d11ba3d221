#pragma once

#include "paddock/protocol/transfer/download/downloads.hpp"

namespace paddock::cache_peer {

/// Starts, steers and ends the eD2k transfers of a file. See protocol::Downloads.
class Transfers {
 public:
  virtual ~Transfers() = default;

  virtual void download(const protocol::FileKey& file,
                        const protocol::Downloads::Resume& resume) = 0;
  virtual void add_sources(const protocol::FileHash& hash,
                           std::span<const protocol::Source> sources) = 0;
  virtual void set_demand(const protocol::FileKey& file, const protocol::PartDemand& demand) = 0;
  /// Nothing unless the file is being downloaded.
  virtual std::optional<protocol::DownloadProgress> progress(
      const protocol::FileKey& file) const = 0;
  /// Ends its download, and sends its downloaders away.
  virtual void end(const protocol::FileKey& file) = 0;
};

}  // namespace paddock::cache_peer
