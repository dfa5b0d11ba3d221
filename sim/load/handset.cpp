#include "paddock/sim/load/handset.hpp"

namespace paddock::sim {
namespace {

/// How far a link may run ahead of its rate, or make up for lost time.
constexpr runtime::Duration link_slack{5};

runtime::PeerHost::Settings handset_host_settings(const Handset::Settings& settings) {
  return {.listen = {settings.address, 0},
          .listen_setting = "--addresses",
          .node = {.user = settings.user,
                   .nick = "Paddock load",
                   // A slow link is no stall.
                   .uploads = {.compress = false, .stall_timeout = std::chrono::hours(1)},
                   // A speed-up would pass every source off as fast, and worth long ranges.
                   .downloads = {.reask_interval = settings.reask_interval,
                                 .range_limit = protocol::block_size / 3}},
          .server = {.server = settings.index}};
}

protocol::FileRecord handset_offer(const GeneratedFile& file) {
  return {.file = file.shared.key, .name = file.shared.name};
}

}  // namespace

Handset::Handset(runtime::EventLoop& loop, const Settings& settings, Handlers handlers)
    : loop_(loop),
      settings_(settings),
      handlers_(std::move(handlers)),
      uplink_(loop, settings.link.uplink, link_slack),
      downlink_(loop, settings.link.downlink),
      host_(loop, handset_host_settings(settings), *this, *this,
            {.on_logged_in = [this] { on_logged_in(); }, .on_lost = handlers_.on_index_lost}) {}

void Handset::on_logged_in() {
  std::vector<protocol::FileRecord> offers;
  offers.reserve(shared_.size());
  for (const auto& [hash, file] : shared_) offers.push_back(handset_offer(*file));
  if (!offers.empty()) host_.server().offer(offers);
  if (wanted_ != nullptr) host_.server().ask_for_sources(wanted_->shared.key);
  if (handlers_.on_logged_in) handlers_.on_logged_in();
}

// Sharing.

void Handset::share(const GeneratedFile& file) {
  shared_.emplace(file.shared.key.hash, &file);
  const protocol::FileRecord offer = handset_offer(file);
  host_.server().offer({&offer, 1});
}

const protocol::SharedFile* Handset::find(const protocol::FileKey& file, protocol::Ipv4) const {
  const auto found = shared_.find(file.hash);
  if (found == shared_.end()) return nullptr;
  const protocol::SharedFile& shared = found->second->shared;
  return file.size == 0 || file == shared.key ? &shared : nullptr;
}

void Handset::read(const Read& read, std::function<void(protocol::Bytes)> done) {
  uplink_.carry(read.range.length());
  uplink_.when_through([this, read, done = std::move(done)] {
    const protocol::Bytes data = generate_bytes(shared_.at(read.file.hash)->content, read.range);
    done(protocol::encode_range(read.file.hash, read.range.start, data, nullptr));
  });
}

void Handset::read_aich(const protocol::FileKey&, protocol::PartIndex,
                        std::function<void(std::vector<protocol::AichNode>)> done) {
  uplink_.when_through([done = std::move(done)] { done({}); });
}

void Handset::on_sent(const protocol::PeerKey& to, const protocol::FileKey& file,
                      const Sent& sent) {
  handlers_.on_sent(to.user, file.hash, sent.file_bytes);
}

// Downloading.

void Handset::download(const GeneratedFile& file, ByteCount bytes) {
  wanted_ = &file;
  abandon_after_ = bytes < file.shared.key.size ? bytes : UINT64_MAX;
  last_progress_ = loop_.now();
  host_.node().downloads().add(file.shared.key, {});
  host_.server().ask_for_sources(file.shared.key);
  upkeep_.start_every(std::min(settings_.reask_interval, settings_.timeout / 2));
}

void Handset::on_received(const protocol::PeerKey& from, const protocol::FileKey&,
                          protocol::ByteRange range) {
  handlers_.on_received(from.user, range.length());
}

void Handset::write(const protocol::FileKey&, std::uint64_t offset, protocol::Bytes data) {
  downlink_.carry(data.size());
  received_ += data.size();
  if (!saw_bad_part_) last_progress_ = loop_.now();
  parts_[protocol::part_at(offset)].add(offset % protocol::part_size, std::move(data));

  const bool has_enough = received_ >= abandon_after_;
  if (congested_ || (!has_enough && downlink_.backlog() <= link_slack)) return;
  congested_ = true;
  downlink_.when_through([this] {
    if (received_ >= abandon_after_) return end_download(Ending::abandoned);
    congested_ = false;
    host_.node().downloads().resume();
  });
}

void Handset::hash_part(const protocol::FileKey&, protocol::PartIndex part,
                        std::function<void(protocol::PartHash)> done) {
  downlink_.when_through(
      [hash = parts_.extract(part).mapped().finish(), done = std::move(done)] { done(hash); });
}

void Handset::on_bad_part(const protocol::FileKey&, protocol::PartIndex, std::size_t) {
  saw_bad_part_ = true;
  handlers_.on_bad_part();
}

void Handset::on_completed(const protocol::FileKey&, const protocol::Hashset&) {
  share(*wanted_);
  end_download(Ending::verified);
}

void Handset::look_after_download() {
  if (downlink_.backlog() > runtime::Duration{}) return;
  if (loop_.now() - last_progress_ >= settings_.timeout) return end_download(Ending::failed);
  const protocol::FileKey& file = wanted_->shared.key;
  if (host_.node().downloads().progress(file).value().transferring_from == 0) {
    host_.server().ask_for_sources(file);
  }
}

void Handset::end_download(Ending ending) {
  if (wanted_ == nullptr) return;
  host_.node().downloads().remove(std::exchange(wanted_, nullptr)->shared.key);
  parts_.clear();
  upkeep_.stop();
  handlers_.on_ended(ending);
}

}  // namespace paddock::sim
