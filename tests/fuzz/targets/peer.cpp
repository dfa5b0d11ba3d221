// What peers say to each other: one message at a time, and in conversation with a whole PeerNode.

#include <map>

#include "fuzz/harness/messages.hpp"
#include "paddock/protocol/peer/reask.hpp"
#include "paddock/protocol/transfer/peer_node.hpp"
#include "paddock/protocol/wire/zlib.hpp"

namespace paddock::fuzz {
namespace {

using namespace protocol;

Bytes rewrite_peer_message(const Packet& packet) {
  const auto encode_one = []<class Message>(const Message& message) -> Bytes {
    if constexpr (std::is_same_v<Message, RangeRequest>) {
      // The uploader refuses these, and we ask for none.
      const auto is_backward = [](ByteRange range) { return range.end <= range.start; };
      if (std::ranges::any_of(message.ranges, is_backward)) return {};
    }
    if constexpr (std::is_same_v<Message, UnknownMessage>) {
      return {};
    } else {
      return encode(message);
    }
  };
  return std::visit(encode_one, decode_peer_message(packet));
}

bool check_reask(ByteView input) {
  const auto hash = decode_reask(input);
  require(!hash || decode_reask(encode_reask(*hash)) == hash, "a re-ask survives being written");
  return hash.has_value();
}

constexpr FileKey wanted_file{{{8}}, 300};

/// A node that shares `large_file` and wants `wanted_file`, with one stranger at the other end of
/// all its links. It checks what the node asks of its disk and writes to its sockets.
class Conversation : public Network, public Library, public DownloadStore {
 public:
  explicit Conversation(bool node_dials) {
    node_.downloads().add(wanted_file, {});
    if (node_dials) {
      const Source stranger{some_source.id, some_source.port};
      node_.downloads().add_sources(wanted_file.hash, {&stranger, 1});
    }
    pass(PeerNode::tick_period);
  }

  void say(const Packet& packet) {
    if (!link_) node_.on_accepted(open_link(), some_endpoint.address, now_);
    Bytes frame =
        make_frame(packet.family, packet.opcode, [&](Writer& out) { out.bytes(packet.body); });
    node_.on_bytes(link_.value(), frame, now_);
    finish_disk_work();
  }

  void pass(Duration time) {
    node_.tick(now_ += time);
    finish_disk_work();
  }

  void hang_up() {
    if (link_) node_.on_closed(*std::exchange(link_, {}), true, now_);
  }

  bool has_moved_data() const { return has_moved_data_; }

 private:
  LinkId open_link() { return link_.emplace(LinkId{++link_count_}); }

  void finish_disk_work() {
    for (const auto& job : std::exchange(disk_work_, {})) job();
  }

  void require_within(const FileKey& file, ByteRange range) {
    require(range.start < range.end && range.end <= file.size, "a range lies within its file");
    has_moved_data_ = true;
  }

  LinkId dial(Endpoint) override { return open_link(); }
  void send(LinkId link, Bytes bytes) override {
    // Only a link that the stranger asked to obfuscate starts otherwise.
    if (bytes.empty() || !is_plain_.try_emplace(link, bytes[0] == 0xE3).first->second) return;
    FrameDecoder frames(peer_frame_rules);
    for (ByteView rest = bytes; const auto packet = frames.next(rest);) {
      require(attempt<DecodeError>([&] { return decode_peer_message(*packet); }).has_value(),
              "the node writes only what it could read");
    }
  }
  void close(LinkId link) override {
    if (link == link_) link_.reset();
  }
  void pace(LinkId, std::uint32_t) override {}
  std::size_t queued(LinkId) const override { return 0; }
  Backlog backlog(LinkId) const override { return {}; }
  bool request_callback(ClientId) override { return true; }

  const SharedFile* find(const FileKey& file, Ipv4) const override {
    const bool is_ours = file == large_file || file == FileKey{large_file.hash, 0};
    return is_ours ? &shared_ : nullptr;
  }
  void read(const Read& read, std::function<void(Bytes)> done) override {
    require_within(read.file, read.range);
    require(read.range.length() <= longest_range, "a read is no longer than a range may be");
    // One byte stands for the range, which keeps runs quick.
    disk_work_.emplace_back([=] {
      done(encode(FileData{read.file.hash, read.range.start, Bytes(1)}));
    });
  }
  void read_aich(const FileKey& file, PartIndex part,
                 std::function<void(std::vector<AichNode>)> done) override {
    require_within(file, file.range_of(part));
    disk_work_.emplace_back([=] { done({{2}}); });
  }

  void write(const FileKey& file, std::uint64_t offset, Bytes data) override {
    require_within(file, {offset, offset + data.size()});
    first_byte_ = offset == 0 ? data[0] : first_byte_;
  }
  void hash_part(const FileKey& file, PartIndex part, std::function<void(PartHash)> done) override {
    require_within(file, file.range_of(part));
    disk_work_.emplace_back(
        [=, this] { done(is_true() ? PartHash{file.hash.bytes} : PartHash{}); });
  }
  void on_completed(const FileKey&, const Hashset&) override {}
  /// The fuzzer could not guess content with the right hash.
  bool is_true() const { return first_byte_ == 0; }

  SharedFile shared_{large_file, "name", Hashset(2), AichHash{}, true, true};
  TimePoint now_{std::chrono::hours(1)};
  std::optional<LinkId> link_;
  std::uint64_t link_count_ = 0;
  std::map<LinkId, bool> is_plain_;
  std::vector<std::function<void()>> disk_work_;
  std::uint8_t first_byte_ = 0;
  bool has_moved_data_ = false;
  PeerNode node_{{.port = 4762, .random = predictable}, *this, *this, *this, now_};
};

/// Each step ends in this mark. One of a single byte lets seconds pass, an empty one hangs up, and
/// any other is a packet.
constexpr std::string_view step_end = "\n\n";

template <bool NodeDials>
bool check_conversation(ByteView input) {
  Conversation talk(NodeDials);
  for (std::size_t end = 0; (end = text_of(input).find(step_end)) != std::string_view::npos;) {
    if (end == 0) talk.hang_up();
    if (end == 1) talk.pass(std::chrono::seconds(input[0]));
    if (const auto packet = packet_in(input.first(end))) talk.say(*packet);
    input = input.subspan(end + step_end.size());
  }
  return talk.has_moved_data();
}

Bytes conversation_of(std::vector<Bytes> frames) {
  Bytes steps;
  for (const Bytes& packet : without_lengths(std::move(frames))) {
    append(steps, packet);
    append(steps, bytes_of(step_end));
  }
  append(steps, bytes_of("\5\n\n\n\n\5\n\n"));
  return steps;
}

Bytes stranger_hello(bool is_answer, bool emule) {
  const PeerFeatures features{emule, true, true, true, true, true, reask_version, 4672};
  return encode(Hello{is_answer, {{7}}, some_source.id, 4662, "nick", features});
}

std::vector<Bytes> downloader_frames() {
  const FileHash hash = large_file.hash;
  return {stranger_hello(false, true),
          encode(MuleInfo{false, true}),
          encode(MultiRequest{large_file, true, true, true}),
          encode(NameRequest{hash}),
          encode(StatusRequest{hash}),
          encode(HashsetRequest{hash}),
          encode(AichRootRequest{hash}),
          encode(AichRecoveryRequest{hash, PartIndex{1}}),
          encode(AddressRequest{}),
          encode(StartUpload{hash}),
          encode(RangeRequest{hash, {{0, block_size}, {block_size, 2 * block_size}}}),
          encode(RangeRequest{hash, {{large_file.size - 100, large_file.size}}}),
          encode(CancelTransfer{}),
          encode(EndOfDownload{hash})};
}

std::vector<Bytes> uploader_frames(bool emule) {
  const FileHash hash = wanted_file.hash;
  const Bytes content(wanted_file.size);
  const Bytes packed = Deflater().deflate(content, content.size());
  return {stranger_hello(true, emule),
          emule ? encode(MultiAnswer{hash, "name", PartStatus{{true}}, AichHash{}})
                : encode(NameAnswer{hash, "name"}),
          encode(StatusAnswer{hash}),
          encode(QueueRank{5, emule}),
          encode(AcceptUpload{}),
          emule ? encode(PackedFileData{hash, 0, static_cast<std::uint32_t>(packed.size()), packed})
                : encode(FileData{hash, 0, content}),
          encode(OutOfParts{}),
          encode(HashsetAnswer{hash, Hashset(2)}),
          encode(AichRootAnswer{hash}),
          encode(AichRecoveryAnswer{{hash}, {{2}, {3}}, emule}),
          encode(AddressAnswer{}),
          encode(FileData{hash, large_file.size, Bytes(4)}),
          encode(NoSuchFile{hash})};
}

}  // namespace

Target peer_target() {
  std::vector<Bytes> frames = downloader_frames();
  for (const bool emule : {false, true})
    std::ranges::copy(uploader_frames(emule), std::back_inserter(frames));
  return {
      {"peer_message", [](ByteView input) { return check_rewriting(input, rewrite_peer_message); },
       without_lengths(frames)},
      {"reask", check_reask, {encode_reask(small_file.hash)}},
      {"upload", check_conversation<false>, {conversation_of(downloader_frames())}},
      {"download",
       check_conversation<true>,
       {conversation_of(uploader_frames(false)), conversation_of(uploader_frames(true))}},
  };
}

}  // namespace paddock::fuzz
