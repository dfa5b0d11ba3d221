#include "paddock/cache_peer/fetching.hpp"

#include "paddock/cache_peer/settings.hpp"
#include "paddock/runtime/service/log.hpp"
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
    parts_.savings.restore(record.file.key, record.outside_share);
    if (record.file.complete) whole.push_back({record.file, record.rank});
  }
  parts_.curator.restore(std::move(whole), std::move(pins));
  for (const FileRecord& record : contents.files) {
    if (!record.file.complete) resume(record);
  }
  for (const FileKey& stray : contents.strays) salvage(stray);
}

void Fetching::resume(const FileRecord& record) {
  if (!parts_.curator.resume(record.file)) return discard(record.file, Departure::over_capacity);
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
  for (const auto& [file, asked_at] : fetches_) ask_for_sources(file);
}

// Finding the file.

void Fetching::fetch(const SharedFile& file, policy::Reason reason) {
  parts_.log.info("fetching \"{}\" ({}, {}): {}", file.name, runtime::format_size(file.key.size),
                  file.key.hash.hex(), to_string(reason));
  parts_.counters.admissions.add();
  parts_.history.add("admitted", to_string(reason), file);
  if (import_) {
    return parts_.store.import(file, *import_, parts_.savings.outside_share(file.key),
                               [this](SharedFile checked) { publish(std::move(checked)); });
  }
  parts_.store.create(file.key, file.name, [this, key = file.key] { start_download(key, {}); });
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
  fetches_[file] = parts_.loop.now();
  if (const auto linked = pin_sources_.find(file); linked != pin_sources_.end()) {
    parts_.downloads().add_sources(file.hash, linked->second);
  }
  parts_.host.server().ask_for_sources(file);
}

void Fetching::save_records_again() {
  std::vector<FileRecord> whole;
  for (const auto& [key, file] : parts_.curator.files()) {
    if (file.complete)
      whole.push_back({.file = file, .outside_share = parts_.savings.outside_share(key)});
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
  for (const auto& [file, asked_at] : fetches_) {
    const auto progress = parts_.downloads().progress(file);
    if (!progress) continue;
    if (now - progress->last_data >= fetch_timeout(config) && !parts_.curator.is_pinned(file)) {
      stuck.push_back(file);
    } else if (now - asked_at >= refresh && parts_.host.server().queued() == 0) {
      ask_for_sources(file);
    }
  }
  for (const FileKey& file : stuck) parts_.curator.give_up(file, Departure::no_progress, now);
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
  parts_.store.save_verified_part(file, part);
}

void Fetching::on_bad_part(const FileKey& file, PartIndex part, std::size_t senders) {
  parts_.usage.meter().void_part(file, part);
  parts_.counters.bad_parts.add();
  parts_.log.provoked("part {} of \"{}\" is corrupt (sources: {}); fetching it again",
                      to_index(part) + 1, parts_.curator.find(file)->name, senders);
}

void Fetching::on_completed(const FileKey& file, const protocol::Hashset& hashset) {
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
  fetches_.erase(file.key);
  parts_.savings.forget(file.key);
  parts_.usage.meter().void_file(file.key);
  parts_.downloads().remove(file.key);
  parts_.uploads().withdraw(file.key);
  parts_.store.remove(file.key);
  if (observer_) observer_(file.key, why);
}

}  // namespace paddock::cache_peer
