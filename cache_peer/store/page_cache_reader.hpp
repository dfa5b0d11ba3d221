#pragma once

#include <map>

#include "paddock/cache_peer/store/file_store.hpp"
#include "paddock/protocol/transfer/upload/library.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/loop/worker.hpp"

namespace paddock::cache_peer {

/// Serves the reads that need no disk, and so never queues them behind those that do.
///
/// Plain frames are made on the loop, just before they are sent: handing a block to another thread
/// and back costs more than reading it. Opening, closing and packing are left to threads.
class PageCacheReader {
 public:
  /// Gets the frames, or no bytes if the disk has to be asked. It runs later, on the loop.
  using Done = std::function<void(protocol::Bytes)>;

  PageCacheReader(runtime::EventLoop& loop, const FileStore& files);

  void read(const protocol::Library::Read& read, Done done);
  /// An open file keeps its room on the disk, and would be served on after its deletion.
  void close(const FileKey& file);

 private:
  struct Request {
    protocol::Library::Read read;
    Done done;
  };
  using Handle = std::shared_ptr<const PageCacheFile>;
  struct OpenFile {
    Handle handle;
    /// Not read since the last look.
    bool is_idle = false;
  };

  void serve(Request request);
  void open(Request request);
  void on_opened(const FileKey& file, Handle handle);
  void serve_from(const Handle& handle, const Request& request);
  void close_idle();
  /// Lets go of it on a thread, since the last close of a deleted file waits for the disk.
  void release(Handle handle);

  runtime::EventLoop& loop_;
  const FileStore& files_;
  std::size_t most_open_;
  std::map<FileKey, OpenFile> open_;
  std::map<FileKey, std::vector<Request>> opening_;
  runtime::Timer closing_{loop_, [this] { close_idle(); }};
  runtime::Lifetime lifetime_;
  runtime::Worker openers_{loop_, 2};
  runtime::Worker packers_{loop_, 2};
};

/// The frames for `data`, which is the range that `read` names. For any thread.
protocol::Bytes frames_for(const protocol::Library::Read& read, protocol::ByteView data);

}  // namespace paddock::cache_peer
