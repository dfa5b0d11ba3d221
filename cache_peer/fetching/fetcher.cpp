#include "paddock/cache_peer/fetching/fetcher.hpp"

namespace paddock::cache_peer {
namespace {

using protocol::PartIndex;

protocol::FileRecord offer_of(const SharedFile& file) {
  return {.file = file.key, .name = file.name};
}

}  // namespace

Fetcher::Fetcher(const runtime::CacheConfig& config, Clock clock, Inventory& inventory,
                 Store& store, IndexLink& index, Transfers& transfers, TrafficAccounts& accounts,
                 FileEventLog& events)
    : config_(config),
      clock_(std::move(clock)),
      inventory_(inventory),
      store_(store),
      index_(index),
      transfers_(transfers),
      accounts_(accounts),
      events_(events) {}

// After a start.

void Fetcher::restore(const Store::Contents& contents) {
  std::map<FileKey, std::string> pins;
  for (const PinRecord& pin : contents.pins) {
    pins[pin.file] = pin.name;
    set_pin_sources(pin.file, pin.sources);
  }
  std::vector<Inventory::Saved> whole;
  for (const StoredFile& record : contents.files) {
    const FileKey& file = record.file.key;
    std::uint64_t bytes = record.file.complete ? file.size : 0;
    for (const PartIndex part : record.verified) bytes += file.range_of(part).length();
    accounts_.savings().restore(file, record.outside_share, bytes);
    if (record.file.complete) whole.push_back({record.file, record.rank, record.is_provisional});
  }
  inventory_.restore(std::move(whole), std::move(pins));
  for (const StoredFile& record : contents.files) {
    if (!record.file.complete) resume(record);
  }
  for (const FileKey& stray : contents.strays) salvage(stray);
}

void Fetcher::resume(const StoredFile& record) {
  if (!inventory_.resume(record.file, record.is_provisional)) return;
  // Without the hashset, nothing ties the earlier parts to the file's hash.
  if (is_hashset_of(record.file.key, record.file.hashset)) {
    for (const PartIndex part : record.verified) inventory_.on_part_verified(record.file.key, part);
  }
  begin(record.file.key);
  events_.resumed(record.file, record.verified.size());
  start_download(record.file.key, {record.file.hashset, record.verified});
}

void Fetcher::salvage(const FileKey& stray) {
  const SharedFile file{.key = stray, .name = stray.hash.hex(), .complete = false};
  if (!inventory_.resume(file)) return;
  store_.salvage(file, [this](SharedFile checked) { offer_stored(std::move(checked)); });
}

void Fetcher::on_logged_in() {
  std::vector<protocol::FileRecord> offers;
  for (const auto& [key, file] : inventory_.files()) {
    if (file.complete) offers.push_back(offer_of(file));
  }
  index_.offer(offers);
  for (const auto& [file, fetch] : fetches_) {
    index_.tell(runtime::FetchState{file, fetch.stage()});
    if (fetch.has_asked_for_sources()) ask_for_sources(file);
  }
}

// Finding the file.

void Fetcher::fetch(const SharedFile& file, policy::Reason reason) {
  events_.admitted(file, reason);
  if (import_) {
    return store_.import(file, *import_, accounts_.savings().outside_share(file.key),
                         [this](SharedFile checked) { offer_stored(std::move(checked)); });
  }
  begin(file.key);
  store_.create(file.key, file.name, reason == policy::Reason::read_through,
                [this, key = file.key] { start_download(key, {}); });
}

void Fetcher::promote(const SharedFile& file, policy::Reason reason) {
  events_.promoted(file, reason);
  store_.promote(file.key);
}

void Fetcher::begin(const FileKey& file) {
  fetches_.insert_or_assign(file, FetchProgress(file.size, clock_()));
  index_.tell(runtime::FetchState{file});
}

std::optional<runtime::FetchStage> Fetcher::stage_of(const FileKey& file) const {
  const auto found = fetches_.find(file);
  return found == fetches_.end() ? std::nullopt : std::optional(found->second.stage());
}

std::vector<FileKey> Fetcher::unfinished() const {
  std::vector<FileKey> files;
  for (const auto& [file, fetch] : fetches_) {
    if (!fetch.has_all_parts()) files.push_back(file);
  }
  return files;
}

bool Fetcher::import(const FileKey& file, const std::string& name,
                     const std::filesystem::path& path) {
  import_ = path;
  const bool has_room = inventory_.admit(file, name);
  import_.reset();
  return has_room;
}

void Fetcher::rename(const FileKey& file, const std::string& name) {
  const SharedFile* held = inventory_.find(file);
  if (held == nullptr || held->name == name) return;
  inventory_.rename(file, name);
  const protocol::FileRecord offer = offer_of(*held);
  if (held->complete) index_.offer({&offer, 1});
}

void Fetcher::start_download(const FileKey& file, const protocol::Downloads::Resume& resume) {
  transfers_.download(file, resume);
  ask_for_sources(file);
}

void Fetcher::set_pin_sources(const FileKey& file, std::vector<protocol::Source> sources) {
  transfers_.add_sources(file.hash, sources);
  pin_sources_[file] = std::move(sources);
}

void Fetcher::ask_for_sources(const FileKey& file) {
  fetches_.at(file).note_asked_for_sources(clock_());
  if (const auto linked = pin_sources_.find(file); linked != pin_sources_.end()) {
    transfers_.add_sources(file.hash, linked->second);
  }
  index_.ask_for_sources(file);
}

void Fetcher::save_records_again() {
  std::vector<StoredFile> whole;
  for (const auto& [key, file] : inventory_.files()) {
    if (!file.complete) continue;
    whole.push_back({.file = file,
                     .outside_share = accounts_.savings().outside_share(key),
                     .is_provisional = inventory_.is_provisional(key)});
  }
  std::vector<PinRecord> pins;
  for (const auto& [file, name] : inventory_.pins())
    pins.push_back({file, name, pin_sources_[file]});
  store_.save_again(std::move(whole), std::move(pins));
}

void Fetcher::review() {
  std::erase_if(pin_sources_, [&](const auto& pin) { return !inventory_.is_pinned(pin.first); });
  const TimePoint now = clock_();
  std::vector<FileKey> stuck;
  for (auto& [file, fetch] : fetches_) {
    const auto download = transfers_.progress(file);
    if (fetch.update_stage(download, config_, now)) {
      index_.tell(runtime::FetchState{file, fetch.stage()});
      if (fetch.stage() == runtime::FetchStage::stalled) events_.stalled(*inventory_.find(file));
    }
    if (!download) continue;
    const bool is_needed = inventory_.is_pinned(file) || inventory_.is_in_use(file);
    const FetchProgress::Step step = fetch.next_step(*download, is_needed, config_, now);
    if (step == FetchProgress::Step::give_up) stuck.push_back(file);
    if (step == FetchProgress::Step::ask_for_sources && index_.queued() == 0) ask_for_sources(file);
  }
  for (const FileKey& file : stuck) inventory_.give_up(file, RemovalReason::no_progress, now);
}

// Receiving it.

void Fetcher::on_asked_for_slot(const protocol::UserHash& source, int points) {
  store_.save_ask(source, points);
}

void Fetcher::on_hashset(const FileKey& file, const protocol::Hashset& hashset) {
  inventory_.on_hashset(file, hashset);
  store_.save_hashset(file, hashset);
}

void Fetcher::on_received(const protocol::PeerKey& from, const FileKey& file,
                          protocol::ByteRange range) {
  fetches_.at(file).stalls().note_received(range.length());
  accounts_.count_received(from, file, range);
}

void Fetcher::write(const FileKey& file, std::uint64_t offset, protocol::Bytes data) {
  store_.write(file, offset, std::move(data));
}

void Fetcher::hash_part(const FileKey& file, PartIndex part,
                        std::function<void(protocol::PartHash)> done) {
  store_.seal_part(file, part, std::move(done));
}

void Fetcher::on_part_verified(const FileKey& file, PartIndex part) {
  accounts_.credit_part(file, part);
  store_.save_verified_part(file, part, accounts_.savings().outside_share(file));
  inventory_.on_part_verified(file, part);
  fetches_.at(file).stalls().note_verified_part();
}

void Fetcher::on_bad_part(const FileKey& file, PartIndex part, std::size_t senders) {
  accounts_.void_part(file, part);
  fetches_.at(file).stalls().note_bad_part();
  events_.bad_part(*inventory_.find(file), part, senders);
}

void Fetcher::on_completed(const FileKey& file, const protocol::Hashset& hashset) {
  fetches_.at(file).note_all_parts();
  inventory_.on_hashset(file, hashset);
  store_.complete(*inventory_.find(file), accounts_.savings().outside_share(file),
                  [this](SharedFile whole) {
                    events_.fetch_completed();
                    offer_stored(std::move(whole));
                  });
}

void Fetcher::offer_stored(SharedFile file) {
  events_.stored(file);
  fetches_.erase(file.key);
  const protocol::FileRecord offer = offer_of(file);
  inventory_.on_fetched(std::move(file));
  index_.offer({&offer, 1});
  if (observer_) observer_(offer.file, std::nullopt);
}

// Dropping it.

void Fetcher::discard(const SharedFile& file, RemovalReason why) {
  events_.dropped(file, why);
  if (file.complete) index_.send(encode(runtime::FileDropped{file.key}));
  if (fetches_.erase(file.key) > 0) {
    index_.tell(runtime::FetchState{file.key, runtime::FetchStage::ended});
  }
  accounts_.forget(file.key);
  transfers_.end(file.key);
  store_.remove(file.key);
  if (observer_) observer_(file.key, why);
}

}  // namespace paddock::cache_peer
