#include "protocol/transfer/world.hpp"

#include "protocol/samples.hpp"

namespace paddock::protocol {
namespace {

constexpr std::size_t socket_buffer = 64'000;
constexpr std::uint16_t station_port = 4662;

}  // namespace

Station::Station(World& world, Ipv4 own_address, bool low_id, PeerNode::Settings settings)
    : address(own_address),
      source{low_id ? ClientId{address.value & 255} : ClientId::of(address), station_port},
      node(completed(std::move(settings)), *this, *this, *this, world.now()),
      world_(world) {
  node.set_login(source.id, {});
}

PeerNode::Settings Station::completed(PeerNode::Settings settings) {
  settings.random = seeded_random(address.value);
  settings.user = make_user_hash(settings.random);
  settings.port = settings.udp_port = station_port;
  settings.on_fault = [this](Ipv4, std::string_view cause) { faults.emplace_back(cause); };
  return settings;
}

FileKey Station::share(const Bytes& content, bool compressible) {
  const HashedFile file = hash_file(content);
  shared[file.key] = {
      .key = file.key, .name = "file", .hashset = file.hashset, .compressible = compressible};
  contents[file.key] = content;
  return file.key;
}

void Station::download(const FileKey& file, const std::vector<Station*>& from,
                       const Downloads::Resume& resume) {
  contents[file].resize(file.size);
  node.downloads().add(file, resume);
  std::vector<Source> sources(from.size());
  std::ranges::transform(from, sources.begin(), &Station::source);
  node.downloads().add_sources(file.hash, sources);
}

void Station::relay(const FileKey& file, const std::vector<Station*>& from) {
  shared[file] = {.key = file,
                  .name = "file",
                  .complete = false,
                  .unfinished = Unfinished::fetching,
                  .verified = std::vector<bool>(file.part_count())};
  download(file, from);
}

void Station::lose_coverage() {
  reachable = false;
  for (auto& [id, end] : world_.ends_) {
    if (end.station == this) end.reset = world_.ends_.at(World::other_end(id)).reset = true;
  }
}

void Station::stop_reading() {
  for (auto& [id, end] : world_.ends_) {
    if (end.station == this) end.reading = false;
  }
}

LinkId Station::dial(Endpoint to) {
  ++dials;
  const LinkId link{world_.ends_.size()};
  auto target = std::ranges::find(world_.stations_, to.address, &Station::address);
  const bool answers = reachable && target != world_.stations_.end() && target->reachable &&
                       target->source.id.is_high();
  world_.ends_[link] = {.station = this, .reset = !answers};
  world_.ends_[World::other_end(link)] = {.station = answers ? &*target : nullptr, .open = answers};
  if (answers) target->node.on_accepted(World::other_end(link), seen_as, world_.now());
  return link;
}

void Station::send(LinkId link, Bytes bytes) {
  World::End& end = world_.ends_.at(link);
  EXPECT_TRUE(end.open);
  end.undelivered += bytes.size();
  end.outgoing.push_back(std::move(bytes));
  if (queued(link) > 0) end.wants_drained = true;
}

void Station::close(LinkId link) { world_.ends_.at(link).open = false; }

std::size_t Station::queued(LinkId link) const {
  return std::max(world_.ends_.at(link).undelivered, socket_buffer) - socket_buffer;
}

Backlog Station::backlog(LinkId link) const {
  const std::size_t undelivered = world_.ends_.at(link).undelivered;
  return {undelivered, undelivered > 0 && world_.ends_.at(World::other_end(link)).reading};
}

bool Station::request_callback(ClientId target) {
  for (Station& station : world_.stations_) {
    if (station.source.id != target) continue;
    world_.later_.emplace_back([&] { station.node.on_callback_requested(source, world_.now()); });
  }
  return source.id.is_high();
}

const SharedFile* Station::find(const FileKey& file, Ipv4) const {
  const auto found = shared.lower_bound(file);
  return found != shared.end() && found->first.hash == file.hash ? &found->second : nullptr;
}

void Station::read(const Read& read, std::function<void(Bytes)> done) {
  EXPECT_TRUE(shared.contains(read.file) && shared.at(read.file).has(read.range));
  Bytes data =
      copy_of(ByteView(contents.at(read.file)).subspan(read.range.start, read.range.length()));
  if (corrupt) data[0] ^= 1;
  world_.later_.emplace_back(
      [done, frames = encode_range(read.file.hash, read.range.start, data,
                                   read.may_pack ? &world_.deflater_ : nullptr)] { done(frames); });
}

void Station::read_aich(const FileKey&, PartIndex,
                        std::function<void(std::vector<AichNode>)> done) {
  world_.later_.emplace_back([done] { done({}); });
}

void Station::on_sent(const PeerKey&, const FileKey&, const Sent& sent) {
  largest_piece = std::max(largest_piece, sent.file_bytes);
  file_bytes_sent += sent.file_bytes;
  new_bytes_sent += sent.new_bytes;
  wire_bytes_sent += sent.wire_bytes;
}

void Station::write(const FileKey& file, std::uint64_t offset, Bytes data) {
  ASSERT_LE(offset + data.size(), file.size);
  std::memcpy(&contents.at(file)[offset], data.data(), data.size());
}

void Station::hash_part(const FileKey& file, PartIndex part, std::function<void(PartHash)> done) {
  const ByteRange range = file.range_of(part);
  const PartHash hash =
      protocol::hash_part(ByteView(contents.at(file)).subspan(range.start, range.length()));
  world_.later_.emplace_back([done, hash] { done(hash); });
}

void Station::on_hashset(const FileKey& file, const Hashset& hashset) {
  if (shared.contains(file) && shared.at(file).is_fetching()) shared.at(file).hashset = hashset;
}

void Station::on_part_verified(const FileKey& file, PartIndex part) {
  if (!shared.contains(file) || !shared.at(file).is_fetching()) return;
  shared.at(file).verified.at(to_index(part)) = true;
}

void Station::on_completed(const FileKey& file, const Hashset& hashset) {
  EXPECT_EQ(hash_file(contents.at(file)).key, file);
  shared[file] = {file, "file", hashset};
}

Station& World::add(PeerNode::Settings settings, bool low_id) {
  const Ipv4 address{0x0A000001 + static_cast<std::uint32_t>(stations_.size())};
  return stations_.emplace_back(*this, address, low_id, std::move(settings));
}

bool World::run_until(const std::function<bool()>& done, Duration limit) {
  for (const Duration end = elapsed_ + limit; !done(); advance()) {
    if (elapsed_ >= end) return false;
  }
  return true;
}

void World::run_for(Duration time) {
  run_until([] { return false; }, time);
}

void World::advance() {
  elapsed_ += step;
  for (const auto& task : std::exchange(later_, {})) task();
  for (auto& [id, end] : ends_) {
    End& other = ends_.at(other_end(id));
    if (!end.reset) carry(id, end, other);
    const bool reached_end = end.reading && !other.open && other.undelivered == 0;
    if (end.open && (end.reset || reached_end)) {
      end.station->node.on_closed(id, !end.reset, now());
      end.open = false;
    }
  }
  if (elapsed_ % PeerNode::tick_period != Duration{}) return;
  for (Station& station : stations_) station.node.tick(now());
}

void World::carry(LinkId from_id, End& from, End& to) {
  if (from.outgoing.empty() || !to.open || !to.reading) return;
  std::size_t budget = std::min(from.station->uplink, to.station->downlink) / 100;
  while (budget > 0 && !from.outgoing.empty() && to.open) {
    Bytes piece = std::move(from.outgoing.front());
    from.outgoing.pop_front();
    if (piece.size() > budget) {
      from.outgoing.push_front(copy_of(ByteView(piece).subspan(budget)));
      piece.resize(budget);
    }
    budget -= piece.size();
    from.undelivered -= piece.size();
    to.station->node.on_bytes(other_end(from_id), piece, now());
  }
  if (from.open && from.undelivered <= socket_buffer && std::exchange(from.wants_drained, false)) {
    from.station->node.on_drained(from_id, now());
  }
}

}  // namespace paddock::protocol
