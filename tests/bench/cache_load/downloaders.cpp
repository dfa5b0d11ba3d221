#include "downloaders.hpp"

#include <fmt/core.h>

#include "loopback.hpp"
#include "paddock/protocol/peer/messages.hpp"
#include "paddock/protocol/peer/opcodes.hpp"

namespace paddock::bench {
namespace {

using namespace protocol;

ByteView take_front(ByteView& bytes, std::uint64_t most) {
  const std::size_t count = std::min(most, bytes.size());
  return std::exchange(bytes, bytes.subspan(count)).first(count);
}

class Ed2kDownloader : public Downloader {
 public:
  Ed2kDownloader(runtime::Descriptor socket, const MadeFile& file, std::uint32_t number)
      : Downloader(std::move(socket), file, number) {
    // Nothing listens on the port that it names: a call-back is refused.
    sockaddr_in own{};
    socklen_t length = sizeof own;
    checked(getsockname(socket_.get(), runtime::generic(own), &length), "getsockname");
    Bytes frames = encode(Hello{.port = runtime::to_endpoint(own).port,
                                .nick = "bench",
                                .features = {.emule = true, .compression = true}});
    append(frames, encode(StartUpload{file.key.hash}));
    send_all(socket_, frames);
  }

  void take(ByteView bytes) override {
    while (!bytes.empty()) {
      if (left_in_frame_ == 0) {
        take_header(bytes);
        continue;
      }
      const ByteView body = take_front(bytes, left_in_frame_);
      left_in_frame_ -= body.size();
      if (opcode_ == edonkey_op::file_data) take_content(body);
      if (opcode_ == emule_op::packed_data) take_packed(body.size());
    }
    if (!has_slot_ || std::exchange(requested_, block_at(offset_).end) == block_at(offset_).end) {
      return;
    }
    RangeRequest request{file_.key.hash, {block_at(offset_)}};
    while (request.ranges.size() < 3) {
      request.ranges.push_back(block_at(request.ranges.back().end % file_.key.size));
    }
    send_all(socket_, encode(request));
  }

 private:
  static constexpr std::size_t data_header_size = frame_header_size + sizeof(FileHash) + 8;

  ByteRange block_at(std::uint64_t offset) const {
    const std::uint64_t start = offset - offset % part_size % block_size;
    return {start, std::min(start + block_size, file_.key.range_of(part_at(offset)).end)};
  }

  bool fill_header(ByteView& bytes, std::size_t size) {
    if (header_.size() < size) append(header_, take_front(bytes, size - header_.size()));
    return header_.size() >= size;
  }

  void take_header(ByteView& bytes) {
    if (!fill_header(bytes, frame_header_size)) return;
    opcode_ = header_[frame_header_size - 1];
    if (opcode_ == edonkey_op::file_data || opcode_ == emule_op::packed_data) {
      if (!fill_header(bytes, data_header_size)) return;
      Reader in(ByteView(header_).last(8));
      if (in.u32() != offset_) throw std::runtime_error("data came out of order");
      if (opcode_ == emule_op::packed_data && left_packed_ == 0) left_packed_ = in.u32();
    } else if (opcode_ == AcceptUpload::opcode) {
      has_slot_ = true;
    } else if (opcode_ != hello_op::answer) {
      throw std::runtime_error(fmt::format("the cache sent opcode {:02X}", opcode_));
    }
    left_in_frame_ = Reader(ByteView(header_).subspan(1)).u32() + 5 - header_.size();
    header_.clear();
  }

  void take_packed(std::size_t count) {
    left_packed_ -= count;
    if (left_packed_ == 0) pass(block_at(offset_).length());
  }

  Bytes header_;
  std::uint8_t opcode_ = 0;
  std::uint64_t left_in_frame_ = 0;
  std::uint64_t left_packed_ = 0;
  bool has_slot_ = false;
  /// The end of the first block in the last request.
  std::uint64_t requested_ = 0;
};

class HttpDownloader : public Downloader {
 public:
  HttpDownloader(runtime::Descriptor socket, const MadeFile& file, std::uint32_t number)
      : Downloader(std::move(socket), file, number) {
    request();
  }

  void take(ByteView bytes) override {
    while (!bytes.empty() && !header_.ends_with("\r\n\r\n")) {
      header_ += text_of(take_front(bytes, 1));
    }
    if (bytes.empty()) return;
    if (!header_.starts_with("HTTP/1.1 206")) throw std::runtime_error(header_);
    take_content(bytes);
    if (offset_ == 0) request();
  }

 private:
  void request() {
    header_.clear();
    const std::string hash = file_.key.hash.hex();
    send_all(socket_, bytes_of(fmt::format(
                          "GET /{}/{}-{} HTTP/1.1\r\nHost: bench\r\nRange: bytes={}-\r\n\r\n",
                          hash.substr(0, 2), hash, file_.key.size, offset_)));
  }

  std::string header_;
};

}  // namespace

Downloader::Downloader(runtime::Descriptor socket, const MadeFile& file, std::uint32_t number)
    : socket_(std::move(socket)), file_(file), offset_(file.word(number) % file.key.size) {
  offset_ -= offset_ % part_size % block_size;
}

void Downloader::take_content(ByteView content) {
  if (content.front() != file_.byte(offset_) ||
      content.back() != file_.byte(offset_ + content.size() - 1)) {
    throw std::runtime_error("a wrong byte arrived");
  }
  pass(content.size());
}

void Downloader::pass(std::uint64_t bytes) {
  received_ += bytes;
  offset_ = (offset_ + bytes) % file_.key.size;
}

std::unique_ptr<Downloader> ed2k_downloader(runtime::Descriptor socket, const MadeFile& file,
                                            std::uint32_t number) {
  return std::make_unique<Ed2kDownloader>(std::move(socket), file, number);
}

std::unique_ptr<Downloader> http_downloader(runtime::Descriptor socket, const MadeFile& file,
                                            std::uint32_t number) {
  return std::make_unique<HttpDownloader>(std::move(socket), file, number);
}

}  // namespace paddock::bench
