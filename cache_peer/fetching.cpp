#include "paddock/cache_peer/fetching.hpp"

#include "paddock/cache_peer/settings.hpp"
#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cache_peer {
namespace {

using namespace std::chrono_literals;
using protocol::PartIndex;

protocol::FileRecord offer_of(const SharedFile& file) {
  return {.file = file.key, .name = file.name};
}

}  // namespace

// After a start.

void Fetching::restore(Store::Contents contents) {
  for (const AskRecord& ask : contents.asks) {
    // A clock that was set back must not make us wait longer than a fresh request would.
    const auto age =
        std::max<std::chrono::nanoseconds>(std::chrono::system_clock::now() - ask.asked_at, 0s);
    parts_.downloads().ledger().restore(ask.source, ask.points, parts_.loop.now() - age);
  }
  std::map<FileKey, std::string> pins;
  for (PinRecord& pin : contents.pins) {
    pins[pin.file] = std::move(pin.name);
    set_pin_sources(pin.file, std::move(pin.sources));
  }
  std::vector<Curator::Saved> whole;
  for (const FileRecord& record : contents.files) {
    const FileKey& file = record.file.key;
    std::uint64_t bytes = record.file.complete ? file.size : 0;
    for (const PartIndex part : record.verified) bytes += file.range_of(part).length();
    parts_.savings.restore(file, record.outside_share, bytes);
    if (record.file.complete) whole.push_back({record.file, record.rank, record.is_provisional});
  }
  parts_.curator.restore(std::move(whole), std::move(pins));
  for (const FileRecord& record : contents.files) {
    if (!record.file.complete) resume(record);
  }
  for (const FileKey& stray : contents.strays) salvage(stray);
  for (const Place& place : contents.places) parts_.uploads().restore(place);
}

void Fetching::resume(const FileRecord& record) {
  if (!parts_.curator.resume(record.file, record.is_provisional))
    return discard(record.file, Departure::over_capacity);
  // Without the hashset, nothing ties the earlier parts to the file's hash.
  if (is_hashset_of(record.file.key, record.file.hashset)) {
    for (const PartIndex part : record.verified)
      parts_.curator.on_part_verified(record.file.key, part);
  }
  begin(record.file.key);
  parts_.log.info("resuming \"{}\" with {} of {} parts", record.file.name, record.verified.size(),
                  record.file.key.part_count());
  start_download(record.file.key, {record.file.hashset, record.verified});
}

void Fetching::salvage(const FileKey& stray) {
  const SharedFile file{.key = stray, .name = stray.hash.hex(), .complete = false};
  if (!parts_.curator.resume(file)) return discard(file, Departure::over_capacity);
  parts_.store.salvage(file, [this](SharedFile checked) { publish(std::move(checked)); });
}

void Fetching::on_logged_in() {
  std::vector<protocol::FileRecord> offers;
  for (const auto& [key, file] : parts_.curator.files()) {
    if (file.complete) offers.push_back(offer_of(file));
  }
  parts_.host.server().offer(offers);
  for (const auto& [file, fetch] : fetches_) {
    parts_.tell_index(runtime::FetchState{file, fetch.stage});
    if (fetch.asked_at) ask_for_sources(file);
  }
}

// Finding the file.

void Fetching::fetch(const SharedFile& file, policy::Reason reason) {
  parts_.log.info("fetching \"{}\" ({}, {}): {}", file.name, runtime::format_size(file.key.size),
                  file.key.hash.hex(), to_string(reason));
  const bool is_provisional = reason == policy::Reason::read_through;
  if (!is_provisional) parts_.counters.admissions.add();
  parts_.history.add("admitted", to_string(reason), file);
  if (import_) {
    return parts_.store.import(file, *import_, parts_.savings.outside_share(file.key),
                               [this](SharedFile checked) { publish(std::move(checked)); });
  }
  begin(file.key);
  parts_.store.create(file.key, file.name, is_provisional,
                      [this, key = file.key] { start_download(key, {}); });
}

void Fetching::promote(const SharedFile& file, policy::Reason reason) {
  parts_.log.info("keeping \"{}\" ({}): {}", file.name, file.key.hash.hex(), to_string(reason));
  parts_.counters.admissions.add();
  parts_.history.add("admitted", to_string(reason), file);
  parts_.store.promote(file.key);
}

void Fetching::begin(const FileKey& file) {
  fetches_.insert_or_assign(file, Fetch{FetchWatch(parts_.loop.now())});
  parts_.tell_index(runtime::FetchState{file});
}

std::optional<runtime::FetchStage> Fetching::stage_of(const FileKey& file) const {
  const auto found = fetches_.find(file);
  return found == fetches_.end() ? std::nullopt : std::optional(found->second.stage);
}

std::vector<FileKey> Fetching::unfinished() const {
  std::vector<FileKey> files;
  for (const auto& [file, fetch] : fetches_) {
    if (!fetch.has_all_parts) files.push_back(file);
  }
  return files;
}

bool Fetching::import(const FileKey& file, const std::string& name,
                      const std::filesystem::path& path) {
  import_ = path;
  const bool has_room = parts_.curator.admit(file, name);
  import_.reset();
  return has_room;
}

void Fetching::rename(const FileKey& file, const std::string& name) {
  const SharedFile* held = parts_.curator.find(file);
  if (held == nullptr || held->name == name) return;
  parts_.curator.rename(file, name);
  const protocol::FileRecord offer = offer_of(*held);
  if (held->complete) parts_.host.server().offer({&offer, 1});
}

void Fetching::start_download(const FileKey& file, const protocol::Downloads::Resume& resume) {
  parts_.downloads().add(file, resume);
  ask_for_sources(file);
}

void Fetching::set_pin_sources(const FileKey& file, std::vector<protocol::Source> sources) {
  parts_.downloads().add_sources(file.hash, sources);
  pin_sources_[file] = std::move(sources);
}

void Fetching::ask_for_sources(const FileKey& file) {
  fetches_.at(file).asked_at = parts_.loop.now();
  if (const auto linked = pin_sources_.find(file); linked != pin_sources_.end()) {
    parts_.downloads().add_sources(file.hash, linked->second);
  }
  parts_.host.server().ask_for_sources(file);
}

void Fetching::save_records_again() {
  std::vector<FileRecord> whole;
  for (const auto& [key, file] : parts_.curator.files()) {
    if (!file.complete) continue;
    whole.push_back({.file = file,
                     .outside_share = parts_.savings.outside_share(key),
                     .is_provisional = parts_.curator.is_provisional(key)});
  }
  std::vector<PinRecord> pins;
  for (const auto& [file, name] : parts_.curator.pins())
    pins.push_back({file, name, pin_sources_[file]});
  parts_.store.save_again(std::move(whole), std::move(pins));
}

void Fetching::look_after() {
  if (parts_.store.take_loss_of_records()) save_records_again();
  std::erase_if(pin_sources_,
                [&](const auto& pin) { return !parts_.curator.is_pinned(pin.first); });
  const TimePoint now = parts_.loop.now();
  const runtime::CacheConfig& config = parts_.config.cache;
  const auto refresh = std::clamp<runtime::Duration>(config.interval / 2, 1s, 60s);
  std::vector<FileKey> stuck;
  for (auto& [file, fetch] : fetches_) {
    const auto progress = parts_.downloads().progress(file);
    review_stage(file, fetch, progress);
    if (!progress) continue;
    if (now - progress->last_data >= fetch_timeout(config) && !parts_.curator.is_pinned(file) &&
        !parts_.curator.is_in_use(file)) {
      stuck.push_back(file);
    } else if (now - fetch.asked_at.value() >= refresh && parts_.host.server().queued() == 0) {
      ask_for_sources(file);
    }
  }
  for (const FileKey& file : stuck) parts_.curator.give_up(file, Departure::no_progress, now);
}

void Fetching::review_stage(const FileKey& file, Fetch& fetch,
                            const std::optional<protocol::DownloadProgress>& progress) {
  using runtime::FetchStage;
  const runtime::CacheConfig& config = parts_.config.cache;
  const bool is_excused =
      fetch.has_all_parts ||
      (progress && (progress->is_held_back || progress->bytes_received == file.size));
  const bool is_moving = fetch.watch.is_moving(
      parts_.loop.now(), {config.fetch_patience, config.min_fetch_rate}, is_excused);
  const FetchStage stage = is_moving ? FetchStage::moving : FetchStage::stalled;
  if (std::exchange(fetch.stage, stage) == stage) return;
  parts_.tell_index(runtime::FetchState{file, stage});
  if (is_moving) return;
  parts_.counters.fetch_stalls.add();
  parts_.log.provoked("the fetch of \"{}\" has stalled; its other sources are no longer hidden",
                      parts_.curator.find(file)->name);
}

// Receiving it.

void Fetching::on_asked_for_slot(const protocol::UserHash& source, int points) {
  parts_.store.save_ask(source, points);
}

void Fetching::on_hashset(const FileKey& file, const protocol::Hashset& hashset) {
  parts_.curator.on_hashset(file, hashset);
  parts_.store.save_hashset(file, hashset);
}

void Fetching::on_received(const protocol::PeerKey& from, const FileKey& file,
                           protocol::ByteRange range) {
  fetches_.at(file).watch.note_received(range.length());
  if (parts_.team.has_cache(from))
    return parts_.counters.taken_from_caches_bytes.add(range.length());
  const bool is_subscriber = parts_.is_subscriber(from.address);
  parts_.counters.fetched_bytes.add(range.length());
  parts_.savings.count_fetched(file, range.length(), !is_subscriber);
  if (is_subscriber) parts_.usage.meter().note_received(from.address, file, range);
}

void Fetching::write(const FileKey& file, std::uint64_t offset, protocol::Bytes data) {
  parts_.store.write(file, offset, std::move(data));
}

void Fetching::hash_part(const FileKey& file, PartIndex part,
                         std::function<void(protocol::PartHash)> done) {
  parts_.store.seal_part(file, part, std::move(done));
}

void Fetching::on_part_verified(const FileKey& file, PartIndex part) {
  parts_.usage.meter().credit_part(file, part, runtime::wall_clock());
  parts_.store.save_verified_part(file, part, parts_.savings.outside_share(file));
  parts_.curator.on_part_verified(file, part);
  fetches_.at(file).watch.note_verified_part();
}

void Fetching::on_bad_part(const FileKey& file, PartIndex part, std::size_t senders) {
  parts_.usage.meter().void_part(file, part);
  fetches_.at(file).watch.note_bad_part();
  parts_.counters.bad_parts.add();
  parts_.log.provoked("part {} of \"{}\" is corrupt (sources: {}); fetching it again",
                      to_index(part) + 1, parts_.curator.find(file)->name, senders);
}

void Fetching::on_completed(const FileKey& file, const protocol::Hashset& hashset) {
  fetches_.at(file).has_all_parts = true;
  parts_.curator.on_hashset(file, hashset);
  parts_.store.complete(*parts_.curator.find(file), parts_.savings.outside_share(file),
                        [this](SharedFile whole) {
                          parts_.counters.fetches_completed.add();
                          publish(std::move(whole));
                        });
}

void Fetching::publish(SharedFile file) {
  parts_.log.info("serving \"{}\" ({})", file.name, file.key.hash.hex());
  parts_.history.add("stored", "verified", file);
  fetches_.erase(file.key);
  const protocol::FileRecord offer = offer_of(file);
  parts_.curator.on_fetched(std::move(file));
  parts_.host.server().offer({&offer, 1});
  if (observer_) observer_(offer.file, std::nullopt);
}

// Dropping it.

void Fetching::discard(const SharedFile& file, Departure why) {
  parts_.log.info("dropping \"{}\" ({}): {}", file.name, file.key.hash.hex(), to_string(why));
  parts_.counters.departures.at(static_cast<std::size_t>(why)).add();
  parts_.history.add("dropped", to_string(why), file);
  if (file.complete) parts_.host.server().send(encode(runtime::FileDropped{file.key}));
  if (fetches_.erase(file.key) > 0) {
    parts_.tell_index(runtime::FetchState{file.key, runtime::FetchStage::ended});
  }
  parts_.absent.note_departure(file.key, why == Departure::blocked);
  parts_.savings.forget(file.key);
  parts_.usage.meter().void_file(file.key);
  parts_.downloads().remove(file.key);
  parts_.uploads().withdraw(file.key);
  parts_.store.remove(file.key);
  if (observer_) observer_(file.key, why);
}

}  // namespace paddock::cache_peer
