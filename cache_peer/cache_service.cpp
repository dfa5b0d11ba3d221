#include "paddock/cache_peer/cache_service.hpp"

#include "paddock/cache_peer/api.hpp"
#include "paddock/cache_peer/settings.hpp"
#include "paddock/cache_peer/store/identity.hpp"
#include "paddock/runtime/service/log.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cache_peer {
namespace {

using namespace std::chrono_literals;
using runtime::format_size;

protocol::FileRecord offer_of(const SharedFile& file) {
  return {.file = file.key, .name = file.name};
}

}  // namespace

// Starting, reloading and stopping.

CacheService::CacheService(const runtime::ServiceContext& context, runtime::Config config)
    : loop_(context.loop),
      log_(context.log),
      config_(std::move(config)),
      counters_(context.metrics),
      curator_(policy_settings(config_.cache), fetch_timeout(config_.cache) / 2, *this),
      store_(loop_, log_, context.folder, config_.cache.strategy,
             {.on_broken = [this](const auto& file, const auto& cause) { on_broken(file, cause); },
              .on_relieved = [this] { host_.node().downloads().resume(); }}),
      host_(loop_, host_settings(context), *this, *this,
            {.on_logged_in = [this] { on_logged_in(); },
             .on_message = [this](const auto& message) { on_index_message(message); },
             .on_lost = [this](const auto& reason) { on_index_lost(reason); }}),
      upkeep_(loop_, [this] {
        look_after_fetches();
        curator_.trim();
        counters_.catch_up(host_.node().uploads().totals());
      }) {
  restore(store_.take_contents());
  serve_api(context, {config_, curator_, host_, counters_});
  heartbeat_.start_every(runtime::cache_heartbeat);
  upkeep_.start_every(250ms);
  rank_saving_.start_every(std::max<runtime::Duration>(config_.cache.interval / 3, 10s));
  log_.info("listening on {} with {} files, {} of {}; the strategy is {}",
            config_.cache.listen.text(), curator_.stored_count(),
            format_size(curator_.policy().used()), format_size(config_.cache.capacity),
            config_.cache.strategy);
}

CacheService::~CacheService() { save_ranks(); }

runtime::PeerHost::Settings CacheService::host_settings(const runtime::ServiceContext& context) {
  const auto on_fault = [this](protocol::Ipv4 address, std::string_view cause) {
    counters_.refused_malformed.add();
    log_.provoked("closing the link to {}: {}", address.text(), cause);
  };
  return {
      .listen = config_.cache.listen,
      .listen_setting = "cache.listen",
      .udp = true,
      .node = {.user = load_identity(context.folder / "user-hash"),
               .nick = "Paddock cache",
               .uploads = upload_settings(config_.cache),
               .downloads = download_settings(config_.cache),
               .on_fault = on_fault},
      .server = {.server = config_.cache.index,
                 .role = runtime::Role::cache,
                 .secret = &context.secret},
      .admit = [this](protocol::Ipv4 address, std::size_t links) { return admit(address, links); }};
}

void CacheService::restore(Store::Contents contents) {
  for (const AskRecord& ask : contents.asks) {
    const auto age = std::chrono::system_clock::now() - ask.asked_at;
    // A clock that was set back must not make us wait longer than a fresh request would.
    host_.node().downloads().ledger().restore(ask.source, ask.points,
                                              loop_.now() - std::max(age, age.zero()));
  }

  std::vector<Curator::Saved> whole;
  for (const FileRecord& record : contents.files) {
    if (record.file.complete) whole.push_back({record.file, record.rank});
  }
  curator_.restore(std::move(whole));
  for (const FileRecord& record : contents.files) {
    if (record.file.complete) continue;
    if (!curator_.resume(record.file)) {
      discard(record.file, Departure::over_capacity);
      continue;
    }
    log_.info("resuming \"{}\" with {} of {} parts", record.file.name, record.verified.size(),
              record.file.key.part_count());
    start_download(record.file.key, {record.file.hashset, record.verified});
  }
  for (const FileKey& stray : contents.strays) {
    const SharedFile file{.key = stray, .name = stray.hash.hex(), .complete = false};
    if (curator_.resume(file)) {
      store_.salvage(file, [this](SharedFile checked) { publish(std::move(checked)); });
    } else {
      discard(file, Departure::over_capacity);
    }
  }

  if (const std::uint64_t room = curator_.policy().used() + contents.free_space;
      room < config_.cache.capacity) {
    log_.warning(
        "cache.capacity is {}, but the disk has room for only {}; fetches will fail when "
        "it is full",
        format_size(config_.cache.capacity), format_size(room));
  }
}

std::vector<std::string_view> CacheService::reload(const runtime::Config& config) {
  auto need_restart = reload_settings(config_.cache, config.cache);
  config_.subscribers = config.subscribers;
  host_.node().uploads().configure(upload_settings(config_.cache));
  curator_.set_capacity(config_.cache.capacity);
  return need_restart;
}

std::optional<std::string> CacheService::trouble() const {
  if (host_.server().is_logged_in()) return std::nullopt;
  return fmt::format("not logged in to the index at {}: {}", config_.cache.index.text(),
                     index_trouble_);
}

void CacheService::save_ranks() {
  std::vector<SavedRank> ranks;
  for (const Curator::Holding& holding : curator_.holdings()) {
    if (holding.file->complete) ranks.push_back({holding.file->key, holding.status.rank});
  }
  store_.save_ranks(std::move(ranks));
}

// The index.

void CacheService::on_logged_in() {
  log_.info("logged in to the index at {}", config_.cache.index.text());
  counters_.index_logins.add();
  index_trouble_.clear();
  report_state();
  std::vector<protocol::FileRecord> offers;
  for (const auto& [key, file] : curator_.files()) {
    if (file.complete) offers.push_back(offer_of(file));
  }
  host_.server().offer(offers);
  for (const auto& [file, asked_at] : fetches_) host_.server().ask_for_sources(file);
}

void CacheService::on_index_message(const protocol::ServerMessage& message) {
  const auto* control = std::get_if<protocol::UnknownMessage>(&message);
  const auto decoded = control ? runtime::decode_cache_message(control->packet()) : std::nullopt;
  if (const auto* demand = decoded ? std::get_if<runtime::Demand>(&*decoded) : nullptr) {
    curator_.on_demand(*demand, loop_.now());
  }
}

void CacheService::on_index_lost(const std::string& reason) {
  if (std::exchange(index_trouble_, reason) == reason) return;
  log_.warning("no link to the index at {}: {}; trying again", config_.cache.index.text(), reason);
}

void CacheService::report_state() {
  // An index that reads nothing gains nothing from more heartbeats.
  if (host_.server().queued() > 0) return;
  const bool has_room = host_.node().uploads().has_room();
  host_.server().send(
      encode(runtime::CacheState{config_.cache.advertise, has_room, config_.cache.interval}));
}

// Fetching.

void CacheService::fetch(const SharedFile& file, policy::Reason reason) {
  log_.info("fetching \"{}\" ({}, {}): {}", file.name, format_size(file.key.size),
            file.key.hash.hex(), to_string(reason));
  counters_.admissions.add();
  store_.create(file.key, file.name, [this, key = file.key] { start_download(key, {}); });
}

void CacheService::start_download(const FileKey& file, const protocol::Downloads::Resume& resume) {
  host_.node().downloads().add(file, resume);
  fetches_[file] = loop_.now();
  host_.server().ask_for_sources(file);
}

void CacheService::look_after_fetches() {
  const TimePoint now = loop_.now();
  const auto refresh = std::clamp<runtime::Duration>(config_.cache.interval / 2, 1s, 60s);
  std::vector<FileKey> stuck;
  for (auto& [file, asked_at] : fetches_) {
    const auto progress = host_.node().downloads().progress(file).value();
    if (now - progress.last_data >= fetch_timeout(config_.cache)) {
      stuck.push_back(file);
    } else if (now - asked_at >= refresh && host_.server().queued() == 0) {
      asked_at = now;
      host_.server().ask_for_sources(file);
    }
  }
  for (const FileKey& file : stuck) curator_.give_up(file, Departure::no_progress, now);
}

void CacheService::write(const FileKey& file, std::uint64_t offset, protocol::Bytes data) {
  store_.write(file, offset, std::move(data));
}

void CacheService::hash_part(const FileKey& file, protocol::PartIndex part,
                             std::function<void(protocol::PartHash)> done) {
  store_.seal_part(file, part, std::move(done));
}

void CacheService::on_hashset(const FileKey& file, const protocol::Hashset& hashset) {
  curator_.on_hashset(file, hashset);
  store_.save_hashset(file, hashset);
}

void CacheService::on_part_verified(const FileKey& file, protocol::PartIndex part) {
  store_.save_verified_part(file, part);
}

void CacheService::on_asked_for_slot(const protocol::UserHash& source, int points) {
  store_.save_ask(source, points);
}

void CacheService::on_bad_part(const FileKey& file, protocol::PartIndex part, std::size_t senders) {
  counters_.bad_parts.add();
  log_.provoked("part {} of \"{}\" is corrupt (sources: {}); fetching it again", to_index(part) + 1,
                curator_.find(file)->name, senders);
}

void CacheService::on_received(const protocol::PeerKey&, const FileKey&, std::uint64_t file_bytes) {
  counters_.fetched_bytes.add(file_bytes);
}

void CacheService::on_completed(const FileKey& file, const protocol::Hashset& hashset) {
  fetches_.erase(file);
  curator_.on_hashset(file, hashset);
  store_.complete(*curator_.find(file), [this](SharedFile whole) {
    counters_.fetches_completed.add();
    publish(std::move(whole));
  });
}

void CacheService::publish(SharedFile file) {
  log_.info("serving \"{}\" ({})", file.name, file.key.hash.hex());
  const protocol::FileRecord offer = offer_of(file);
  curator_.on_fetched(std::move(file));
  host_.server().offer({&offer, 1});
}

// Dropping.

void CacheService::on_broken(const FileKey& file, const std::string& cause) {
  log_.error("{}", cause);
  curator_.give_up(file, Departure::broken, loop_.now());
}

void CacheService::discard(const SharedFile& file, Departure why) {
  const auto reason = static_cast<std::size_t>(why);
  log_.info("dropping \"{}\" ({}): {}", file.name, file.key.hash.hex(), departure_names.at(reason));
  counters_.departures.at(reason).add();
  if (file.complete) host_.server().send(encode(runtime::FileDropped{file.key}));
  fetches_.erase(file.key);
  host_.node().downloads().remove(file.key);
  host_.node().uploads().withdraw(file.key);
  store_.remove(file.key);
}

// Serving.

bool CacheService::admit(protocol::Ipv4 address, std::size_t links) {
  if (!contains(config_.subscribers, address) &&
      !host_.node().downloads().expects_call_from(address)) {
    counters_.refused_strangers.add();
    log_.provoked("refusing {}: not in subscribers", address.text());
    return false;
  }
  const std::size_t limit = config_.cache.connections_per_address;
  if (limit != 0 && links >= limit && !address.is_loopback()) {
    counters_.refused_over_limit.add();
    log_.provoked("refusing {}: over cache.connections_per_address", address.text());
    return false;
  }
  return true;
}

const SharedFile* CacheService::find(const FileKey& file, protocol::Ipv4 asker) const {
  return contains(config_.subscribers, asker) ? curator_.find(file) : nullptr;
}

void CacheService::read(const Read& read, std::function<void(protocol::Bytes)> done) {
  store_.read(read, std::move(done));
}

void CacheService::read_aich(const FileKey& file, protocol::PartIndex part,
                             std::function<void(std::vector<protocol::AichNode>)> done) {
  store_.read_aich(file, part, std::move(done));
}

void CacheService::on_use_changed(const FileKey& file, bool in_use) {
  curator_.on_use_changed(file, in_use);
}

void CacheService::on_sent(const protocol::PeerKey&, const FileKey& file, std::uint64_t file_bytes,
                           std::uint64_t wire_bytes) {
  curator_.on_uploaded(file, file_bytes);
  counters_.served_bytes.add(file_bytes);
  counters_.served_wire_bytes.add(wire_bytes);
}

}  // namespace paddock::cache_peer
