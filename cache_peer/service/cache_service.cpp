#include "paddock/cache_peer/service/cache_service.hpp"

#include "paddock/cache_peer/admin/file_routes.hpp"
#include "paddock/cache_peer/admin/pin_routes.hpp"
#include "paddock/cache_peer/admin/publication_routes.hpp"
#include "paddock/cache_peer/admin/status_routes.hpp"
#include "paddock/cache_peer/admin/usage_routes.hpp"
#include "paddock/cache_peer/fetching/fetcher.hpp"
#include "paddock/cache_peer/fetching/read_through_scheduler.hpp"
#include "paddock/cache_peer/network/host_adapters.hpp"
#include "paddock/cache_peer/publications/service/cached_versions.hpp"
#include "paddock/cache_peer/publications/service/publications.hpp"
#include "paddock/cache_peer/service/disk_watch.hpp"
#include "paddock/cache_peer/service/index_orders.hpp"
#include "paddock/cache_peer/service/settings.hpp"
#include "paddock/cache_peer/serving/cache_library.hpp"
#include "paddock/cache_peer/serving/connection_filter.hpp"
#include "paddock/cache_peer/store/identity.hpp"
#include "paddock/protocol/core/overloaded.hpp"
#include "paddock/runtime/config/list_files.hpp"
#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/system/process.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cache_peer {
namespace {

protocol::RangeSet load_ip_filters(const runtime::ControlConfig& control) {
  std::vector<protocol::AddressRange> blocked;
  // The index reads the same files, and reports the lines that it skips.
  std::vector<std::string> warnings;
  for (const auto& path : control.ip_filters) {
    std::ranges::copy(runtime::load_ip_filter(path, control.ip_filter_level, warnings).ranges(),
                      std::back_inserter(blocked));
  }
  return protocol::RangeSet(std::move(blocked));
}

/// Builds and connects the cache's components, runs their timers, and keeps its link to the index.
class CacheService : public runtime::Service {
 public:
  CacheService(const runtime::ServiceContext& context, runtime::Config config, const Disk& disk)
      : loop_(context.loop),
        log_(context.log),
        config_(std::move(config)),
        user_(load_identity(context.folder / "user-hash")),
        counters_(context.metrics),
        publication_counters_(context.metrics),
        usage_(context, config_.cache),
        store_(
            loop_, log_, disk, context.folder, config_.cache.strategy,
            {.on_broken = [this](const auto& file, const auto& cause) { on_broken(file, cause); },
             .on_relieved = [this] { downloads().resume(); },
             .on_records_lost = [this] { fetcher_.save_records_again(); }}),
        host_(loop_, host_settings(context), library_, fetcher_,
              {.on_logged_in = [this] { on_logged_in(); },
               .on_message = [this](const auto& message) { on_index_message(message); },
               .on_lost = [this](const auto& reason) { on_index_lost(reason); }}),
        publications_(context, config_, user_, index_, versions_, version_sender_, access_,
                      publication_counters_) {
    using namespace std::chrono_literals;
    fetcher_.observe([this](const FileKey& file, std::optional<RemovalReason> why) {
      publications_.on_file_changed(file, why == RemovalReason::blocked);
    });
    access_.set_ip_filter(load_ip_filters(config_.control));
    restore(store_.take_contents());
    publications_.configure();
    serve_status(context, config_, inventory_, host_, counters_, accounts_.savings());
    serve_files(context, inventory_, fetcher_, host_.node(), events_);
    serve_pins(context.admin, config_.cache, inventory_, downloads(), pins_);
    serve_usage(context.admin, usage_);
    serve_publications(context, config_.cache, publications_, transfers_);
    steering_.start_once(protocol::PeerNode::tick_period);
    heartbeat_.start_every(runtime::cache_heartbeat);
    upkeep_.start_every(250ms);
    place_saving_.start_every(1s);
    trimming_.start_every(10s);
    rank_saving_.start_every(std::max<runtime::Duration>(config_.cache.interval / 3, 10s));
    if (config_.cache.read_through == runtime::ReadThrough::all &&
        config_.index.source_hiding != runtime::SourceHiding::exclusive) {
      log_.warning(
          "cache.read_through is all, but index.source_hiding is not exclusive; subscribers will "
          "send each file to the cache and to each other");
    }
    log_.info("listening on {} with {} files, {} of {}; the strategy is {}",
              config_.cache.listen.text(), inventory_.stored_count(),
              runtime::format_size(inventory_.policy().used()),
              runtime::format_size(config_.cache.capacity), config_.cache.strategy);
  }

  ~CacheService() override {
    save_ranks();
    save_places();
  }

  std::vector<std::string_view> reload(const runtime::Config& config) override {
    auto need_restart = reload_settings(config_.cache, config.cache);
    access_.set_subscribers(config.subscribers);
    uploads().configure(upload_settings(config_.cache));
    disk_watch_.apply();
    publications_.configure();
    list_reader_.submit(
        [this, control = config.control] {
          return [this, blocked = load_ip_filters(control)] { access_.set_ip_filter(blocked); };
        },
        [this](const auto& cause) { log_.error("keeping the old IP filter: {}", cause); });
    return need_restart;
  }

  std::optional<std::string> trouble() const override {
    if (host_.server().is_logged_in()) return std::nullopt;
    return fmt::format("not logged in to the index at {}: {}", config_.cache.index.text(),
                       index_trouble_);
  }

 private:
  protocol::Downloads& downloads() { return host_.node().downloads(); }
  protocol::Uploads& uploads() { return host_.node().uploads(); }

  void restore(const Store::Contents& contents) {
    for (const AskRecord& ask : contents.asks) {
      // A clock that was set back must not make us wait longer than a fresh request would.
      const auto age =
          std::max<std::chrono::nanoseconds>(std::chrono::system_clock::now() - ask.asked_at, {});
      downloads().ledger().restore(ask.source, ask.points, loop_.now() - age);
    }
    fetcher_.restore(contents);
    for (const Place& place : contents.places) uploads().restore(place);
    disk_watch_.start(contents.free_space);
  }

  runtime::PeerHost::Settings host_settings(const runtime::ServiceContext& context) {
    const auto on_fault = [this](protocol::Ipv4 address, std::string_view cause) {
      counters_.refused_malformed.add();
      log_.provoked("closing the link to {}: {}", address.text(), cause);
    };
    return {.listen = config_.cache.listen,
            .listen_setting = "cache.listen",
            .udp = true,
            .node = {.user = user_,
                     .nick = "Paddock cache",
                     .uploads = upload_settings(config_.cache),
                     .downloads = download_settings(config_.cache),
                     .on_fault = on_fault},
            .server = {.server = config_.cache.index,
                       .role = runtime::Role::cache,
                       .secret = &context.secret},
            .admit =
                [this](auto address, std::size_t links) {
                  return connections_.admit(address, links, downloads(), loop_.now());
                },
            .callback_request = [this](const auto& client) { return callback_request(client); }};
  }

  /// The request to the index for a LowID client to call.
  protocol::Bytes callback_request(const protocol::Source& client) const {
    if (!access_.has_other_caches() || !client.user)
      return encode(protocol::RequestCallback{client.id});
    return runtime::encode_team_message(runtime::CallWanted{client.id, *client.user});
  }

  void on_logged_in() {
    log_.info("logged in to the index at {}", config_.cache.index.text());
    counters_.index_logins.add();
    index_trouble_.clear();
    usage_.meter().forget_holders();
    inventory_.on_new_link();
    report_state();
    publications_.on_index_login();
    fetcher_.on_logged_in();
  }

  void on_index_message(const protocol::ServerMessage& message) {
    const auto* internal = std::get_if<protocol::UnknownMessage>(&message);
    if (internal == nullptr) return;
    const protocol::Overloaded handle{
        [&](const runtime::Demand& demand) { inventory_.on_demand(demand, loop_.now()); },
        [&](const runtime::Expect& order) { read_throughs_.receive(order, loop_.now()); },
        [&](const runtime::AddressHolder& holder) { usage_.meter().set_holder(holder); },
        [&](const runtime::Team& team) { set_cluster(team); },
        [&](const runtime::PinOrder& order) { orders_.carry_out(order); },
        [&](const runtime::Evict& order) { orders_.carry_out(order); },
        [&](const runtime::EraseOrder& order) { orders_.carry_out(order); },
        [&](const runtime::PublicationAsked& asked) { publications_.on_asked(asked); },
        [&](const runtime::ListingVerdict& verdict) { publications_.on_verdict(verdict); },
        [](const auto&) {},
    };
    const auto dispatch = [&](const auto& decoded) {
      if (decoded) std::visit(handle, *decoded);
    };
    const protocol::Packet& packet = internal->packet();
    dispatch(runtime::decode_team_message(packet));
    dispatch(runtime::decode_publication_message(packet));
    dispatch(runtime::decode_fetch_message(packet));
    dispatch(runtime::decode_cache_message(packet));
  }

  void set_cluster(const runtime::Team& team) {
    std::vector<protocol::UserHash> users;
    users.reserve(team.caches.size());
    for (const runtime::Teammate& cache : team.caches) users.push_back(cache.user);
    downloads().ledger().set_exempt(std::move(users));
    access_.set_cluster(team);
  }

  void on_index_lost(const std::string& reason) {
    if (std::exchange(index_trouble_, reason) == reason) return;
    log_.warning("no link to the index at {}: {}; trying again", config_.cache.index.text(),
                 reason);
  }

  void report_state() {
    // An index that reads nothing gains nothing from more heartbeats.
    if (host_.server().queued() > 0) return;
    const runtime::CacheFigures figures{inventory_.policy().used(),
                                        uploads().slots_in_use(),
                                        counters_.served_bytes.value(),
                                        counters_.fetched_bytes.value(),
                                        counters_.served_to_other_sites_bytes.value(),
                                        counters_.sent_to_caches_bytes.value()};
    // Caches are ranked by what they can hold, which a small disk limits. 0 would mean "unknown".
    const auto capacity = std::max<std::uint64_t>(inventory_.policy().settings().capacity, 1);
    host_.server().send(encode(runtime::CacheState{config_.cache.advertise, uploads().has_room(),
                                                   config_.cache.interval, capacity, figures,
                                                   config_.cache.read_through}));
  }

  void on_broken(const FileKey& file, const std::string& cause) {
    log_.error("{}", cause);
    inventory_.give_up(file, RemovalReason::broken, loop_.now());
  }

  void keep_up() {
    fetcher_.review();
    inventory_.tidy(loop_.now());
    counters_.catch_up(uploads().totals());
    versions_.tidy();
  }

  void save_places() {
    const std::uint64_t revision = uploads().places_revision();
    if (std::exchange(saved_places_, revision) != revision) store_.save_places(uploads().places());
  }

  void save_ranks() {
    std::vector<SavedRank> ranks;
    for (const Inventory::Holding& holding : inventory_.holdings()) {
      if (holding.file->complete) ranks.push_back({holding.file->key, holding.status.rank});
    }
    store_.save_ranks(std::move(ranks));
  }

  runtime::EventLoop& loop_;
  runtime::Log& log_;
  runtime::Config config_;
  protocol::UserHash user_;
  CacheCounters counters_;
  PublicationCounters publication_counters_;
  FileEventLog events_{log_, counters_};
  AccessList access_{config_.subscribers};
  ConnectionFilter connections_{config_.cache, access_, counters_, log_};
  UsageRecorder usage_;
  TrafficAccounts accounts_{access_, counters_, usage_.meter()};
  Store store_;

  // The inventory and the host call the fetcher and the library, which call them in turn. So these
  // are given references to members below, and must not use them while they are being built.
  HostIndexLink index_{host_};
  HostTransfers transfers_{host_};
  Fetcher fetcher_{config_.cache, [this] { return loop_.now(); },
                   inventory_,    store_,
                   index_,        transfers_,
                   accounts_,     events_};
  Inventory inventory_{policy_settings(config_.cache), fetch_timeout(config_.cache) / 2, fetcher_};
  CacheLibrary library_{
      access_, inventory_, store_, index_, accounts_, log_, [this] { report_state(); }};
  runtime::PeerHost host_;

  ReadThroughScheduler read_throughs_{config_.cache, inventory_, fetcher_, uploads(),
                                      transfers_,    index_,     counters_};
  Pins pins_{inventory_, fetcher_, store_};
  IndexOrders orders_{log_, inventory_, pins_, usage_, index_};
  DiskWatch disk_watch_{loop_, log_, config_.cache, inventory_, store_};
  CachedVersions versions_{loop_,      config_.cache.publications, inventory_, fetcher_,
                           transfers_, accounts_.savings()};
  VersionSender version_sender_{loop_,     log_,    inventory_,     store_.files(),
                                versions_, access_, usage_.meter(), publication_counters_};
  Publications publications_;

  /// The revision that is stored. None at first, since some may not have been restored.
  std::optional<std::uint64_t> saved_places_;
  std::string index_trouble_ = "it has not answered yet";
  runtime::Timer heartbeat_{loop_, [this] { report_state(); }};
  runtime::Timer steering_{loop_, [this] { steering_.start_once(read_throughs_.steer()); }};
  runtime::Timer upkeep_{loop_, [this] { keep_up(); }};
  /// Each disk thread has a heap, which would stay as large as its busiest moment.
  runtime::Timer trimming_{loop_, runtime::return_free_memory};
  runtime::Timer place_saving_{loop_, [this] { save_places(); }};
  runtime::Timer rank_saving_{loop_, [this] { save_ranks(); }};
  runtime::Worker list_reader_{loop_};
};

void check_cache_files(const runtime::Config& config) {
  load_ip_filters(config.control);
  for (const runtime::FollowConfig& follow : config.cache.follow) {
    if (!follow.ca_file.empty()) check_ca_file(follow.ca_file);
  }
}

}  // namespace

int run_cache(int argc, char** argv, const Disk& disk) {
  const auto start = [&](const runtime::ServiceContext& context, const runtime::Config& config) {
    return std::make_unique<CacheService>(context, config, disk);
  };
  return runtime::run_service(
      argc, argv,
      {.name = "cache",
       .description =
           "Paddock's cache peer: fetches popular files once, and serves them to subscribers.",
       .strategies = policy::strategy_names(),
       .admin_address = [](const runtime::Config& config) { return config.cache.admin; },
       .start = start,
       .check = check_cache_files});
}

}  // namespace paddock::cache_peer
