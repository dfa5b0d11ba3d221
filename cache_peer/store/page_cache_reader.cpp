#include "paddock/cache_peer/store/page_cache_reader.hpp"

#include "paddock/protocol/peer/blank_frames.hpp"
#include "paddock/protocol/wire/zlib.hpp"
#include "paddock/runtime/system/descriptors.hpp"

namespace paddock::cache_peer {

using protocol::Bytes;
using Then = runtime::Worker::Then;

Bytes frames_for(const protocol::Library::Read& read, protocol::ByteView data) {
  if (!read.may_pack)
    return protocol::encode_range(read.file.hash, read.range.start, data, nullptr);
  thread_local protocol::Deflater deflater;
  return protocol::encode_range(read.file.hash, read.range.start, data, &deflater);
}

PageCacheReader::PageCacheReader(runtime::EventLoop& loop, const FileStore& files)
    // Each takes two descriptors, and most of those are for links.
    : loop_(loop), files_(files), most_open_(static_cast<std::size_t>(getdtablesize()) / 16) {
  closing_.start_every(std::chrono::seconds(2));
}

void PageCacheReader::read(const protocol::Library::Read& read, Done done) {
  // So each downloader gets one piece in each turn of the loop.
  loop_.post(lifetime_.bind(
      [this, request = Request{read, std::move(done)}]() mutable { serve(std::move(request)); }));
}

void PageCacheReader::serve(Request request) {
  const auto found = open_.find(request.read.file);
  if (found == open_.end()) return open(std::move(request));
  found->second.is_idle = false;
  serve_from(found->second.handle, request);
}

void PageCacheReader::open(Request request) {
  const FileKey file = request.read.file;
  std::vector<Request>& waiting = opening_[file];
  waiting.push_back(std::move(request));
  if (waiting.size() > 1) return;
  openers_.submit(
      [this, file] {
        return
            [this, file,
             handle = std::make_shared<const PageCacheFile>(files_.open_cached(file))]() mutable {
              on_opened(file, std::move(handle));
            };
      },
      [this, file](const std::string& /*cause*/) {
        const auto failed = opening_.extract(file);
        for (const Request& each : failed.mapped()) each.done({});
      });
}

void PageCacheReader::on_opened(const FileKey& file, Handle handle) {
  const auto waiting = opening_.extract(file);
  for (const Request& request : waiting.mapped()) serve_from(handle, request);
  if (open_.size() >= most_open_ || runtime::descriptor_headroom() != runtime::Headroom::ample) {
    return release(std::move(handle));
  }
  open_.emplace(file, OpenFile{std::move(handle)});
}

void PageCacheReader::serve_from(const Handle& handle, const Request& request) {
  const protocol::Library::Read& read = request.read;
  if (!read.may_pack) {
    protocol::BlankFrames made = protocol::blank_frames(read.file.hash, read.range);
    const bool is_cached = handle->read(read.range, made.blanks);
    return request.done(is_cached ? std::move(made.frames) : Bytes());
  }
  packers_.submit(
      [handle, request] {
        // On a full processor the loop comes first, and sends unpacked what cannot be packed.
        [[maybe_unused]] thread_local const int niceness = nice(5);
        Bytes data(request.read.range.length());
        const protocol::MutableByteView place = data;
        const bool is_cached = handle->read(request.read.range, {&place, 1});
        return [done = request.done, frames = is_cached
                                                  ? frames_for(request.read, data)
                                                  : Bytes()]() mutable { done(std::move(frames)); };
      },
      [done = request.done](const std::string& /*cause*/) { done({}); });
}

void PageCacheReader::close(const FileKey& file) {
  if (auto closed = open_.extract(file)) release(std::move(closed.mapped().handle));
}

void PageCacheReader::close_idle() {
  for (auto at = open_.begin(); at != open_.end();) {
    auto& [file, opened] = *at++;
    if (std::exchange(opened.is_idle, true)) close(file);
  }
}

void PageCacheReader::release(Handle handle) {
  openers_.submit([handle = std::move(handle)] { return Then(); }, {});
}

}  // namespace paddock::cache_peer
