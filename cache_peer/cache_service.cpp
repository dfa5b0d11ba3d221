#include "paddock/cache_peer/cache_service.hpp"

#include "paddock/cache_peer/admin/api.hpp"
#include "paddock/cache_peer/disk_watch.hpp"
#include "paddock/cache_peer/fetching.hpp"
#include "paddock/cache_peer/publications/service/api.hpp"
#include "paddock/cache_peer/publications/service/publications.hpp"
#include "paddock/cache_peer/read_throughs.hpp"
#include "paddock/cache_peer/serving.hpp"
#include "paddock/cache_peer/settings.hpp"
#include "paddock/cache_peer/store/identity.hpp"
#include "paddock/cache_peer/teamwork.hpp"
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

/// Owns the cache's parts, and keeps its link to the index.
class CacheService : public runtime::Service {
 public:
  CacheService(const runtime::ServiceContext& context, runtime::Config config)
      : config_(std::move(config)),
        parts_{context.loop, context.log, config_, counters_, history_, savings_,
               usage_,       curator_,    store_,  host_,     team_,    absent_},
        counters_(context.metrics),
        usage_(context, config_.cache),
        curator_(policy_settings(config_.cache), fetch_timeout(config_.cache) / 2, fetching_),
        store_(
            context.loop, context.log, context.folder, config_.cache.strategy,
            {.on_broken = [this](const auto& file, const auto& cause) { on_broken(file, cause); },
             .on_relieved = [this] { parts_.downloads().resume(); }}),
        host_(context.loop, host_settings(context), serving_, fetching_,
              {.on_logged_in = [this] { on_logged_in(); },
               .on_message = [this](const auto& message) { on_index_message(message); },
               .on_lost = [this](const auto& reason) { on_index_lost(reason); }}),
        publications_(context, parts_, fetching_,
                      [this](auto address) { return serving_.is_filtered(address); }) {
    using namespace std::chrono_literals;
    serving_.set_ip_filter(load_ip_filters(config_.control));
    Store::Contents contents = store_.take_contents();
    const std::uint64_t free_space = contents.free_space;
    fetching_.restore(std::move(contents));
    disk_.start(free_space);
    publications_.configure();
    serve_api(context, parts_, fetching_);
    serve_publications_api(context, publications_);
    heartbeat_.start_every(runtime::cache_heartbeat);
    upkeep_.start_every(250ms);
    place_saving_.start_every(1s);
    trimming_.start_every(10s);
    rank_saving_.start_every(std::max<runtime::Duration>(config_.cache.interval / 3, 10s));
    if (config_.cache.read_through == runtime::ReadThrough::all &&
        config_.index.source_hiding != runtime::SourceHiding::exclusive) {
      parts_.log.warning(
          "cache.read_through is all, but index.source_hiding is not exclusive; subscribers will "
          "send each file to the cache and to each other");
    }
    parts_.log.info("listening on {} with {} files, {} of {}; the strategy is {}",
                    config_.cache.listen.text(), curator_.stored_count(),
                    runtime::format_size(curator_.policy().used()),
                    runtime::format_size(config_.cache.capacity), config_.cache.strategy);
  }

  ~CacheService() override {
    save_ranks();
    save_places();
  }

  std::vector<std::string_view> reload(const runtime::Config& config) override {
    auto need_restart = reload_settings(config_.cache, config.cache);
    config_.subscribers = config.subscribers;
    parts_.uploads().configure(upload_settings(config_.cache));
    disk_.apply();
    publications_.configure();
    list_reader_.submit(
        [this, control = config.control] {
          return [this, blocked = load_ip_filters(control)] { serving_.set_ip_filter(blocked); };
        },
        [this](const auto& cause) { parts_.log.error("keeping the old IP filter: {}", cause); });
    return need_restart;
  }

  std::optional<std::string> trouble() const override {
    if (host_.server().is_logged_in()) return std::nullopt;
    return fmt::format("not logged in to the index at {}: {}", config_.cache.index.text(),
                       index_trouble_);
  }

 private:
  runtime::PeerHost::Settings host_settings(const runtime::ServiceContext& context) {
    const auto on_fault = [this](protocol::Ipv4 address, std::string_view cause) {
      counters_.refused_malformed.add();
      parts_.log.provoked("closing the link to {}: {}", address.text(), cause);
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
        .admit = [this](auto address, std::size_t links) { return serving_.admit(address, links); },
        .callback_request = [this](const auto& client) { return callback_request(team_, client); }};
  }

  void on_logged_in() {
    parts_.log.info("logged in to the index at {}", config_.cache.index.text());
    counters_.index_logins.add();
    index_trouble_.clear();
    usage_.meter().forget_holders();
    curator_.on_new_link();
    report_state();
    publications_.on_index_login();
    fetching_.on_logged_in();
  }

  void on_index_message(const protocol::ServerMessage& message) {
    const auto* control = std::get_if<protocol::UnknownMessage>(&message);
    if (control != nullptr && receive_about_team(parts_, control->packet())) return;
    if (control != nullptr && publications_.receive_from_index(control->packet())) return;
    if (const auto order =
            control ? runtime::decode_fetch_message(control->packet()) : std::nullopt) {
      if (const auto* expect = std::get_if<runtime::Expect>(&*order))
        read_throughs_.receive(*expect);
      return;
    }
    const auto decoded = control ? runtime::decode_cache_message(control->packet()) : std::nullopt;
    if (!decoded) return;
    std::visit(
        protocol::Overloaded{
            [&](const runtime::Demand& demand) { curator_.on_demand(demand, parts_.loop.now()); },
            [&](const runtime::Evict& order) { evict(order.hash); },
            [&](const runtime::AddressHolder& holder) { usage_.meter().set_holder(holder); },
            [](const auto&) {},
        },
        *decoded);
  }

  void on_index_lost(const std::string& reason) {
    if (std::exchange(index_trouble_, reason) == reason) return;
    parts_.log.warning("no link to the index at {}: {}; trying again", config_.cache.index.text(),
                       reason);
  }

  void report_state() {
    // An index that reads nothing gains nothing from more heartbeats.
    if (host_.server().queued() > 0) return;
    const runtime::CacheFigures figures{curator_.policy().used(),
                                        parts_.uploads().slots_in_use(),
                                        counters_.served_bytes.value(),
                                        counters_.fetched_bytes.value(),
                                        counters_.served_to_other_sites_bytes.value(),
                                        counters_.sent_to_caches_bytes.value()};
    // Caches are ranked by what they can hold, which a small disk limits. 0 would mean "unknown".
    const auto capacity = std::max<std::uint64_t>(curator_.policy().settings().capacity, 1);
    host_.server().send(encode(runtime::CacheState{
        config_.cache.advertise, parts_.uploads().has_room(), config_.cache.interval, capacity,
        figures, config_.cache.read_through}));
  }

  void evict(const protocol::FileHash& hash) {
    if (curator_.unpin(hash)) {
      store_.remove_pins(hash, [this](const std::string& failure) {
        if (!failure.empty()) parts_.log.error("{}", failure);
      });
    }
    curator_.evict(hash);
  }

  void on_broken(const FileKey& file, const std::string& cause) {
    parts_.log.error("{}", cause);
    curator_.give_up(file, Departure::broken, parts_.loop.now());
  }

  void keep_up() {
    absent_.release();
    fetching_.look_after();
    curator_.tidy(parts_.loop.now());
    counters_.catch_up(parts_.uploads().totals());
  }

  void save_places() {
    const std::uint64_t revision = parts_.uploads().places_revision();
    if (std::exchange(saved_places_, revision) != revision)
      store_.save_places(parts_.uploads().places());
  }

  void save_ranks() {
    std::vector<SavedRank> ranks;
    for (const Curator::Holding& holding : curator_.holdings()) {
      if (holding.file->complete) ranks.push_back({holding.file->key, holding.status.rank});
    }
    store_.save_ranks(std::move(ranks));
  }

  runtime::Config config_;
  /// Refers to the members below, and is not used until they are built.
  Parts parts_;
  Fetching fetching_{parts_};
  Serving serving_{parts_, [this] { report_state(); }};
  Counters counters_;
  History history_;
  Savings savings_;
  Team team_;
  AbsentFiles absent_;
  UsageBook usage_;
  Curator curator_;
  Store store_;
  runtime::PeerHost host_;
  DiskWatch disk_{parts_};
  Publications publications_;
  ReadThroughs read_throughs_{parts_, fetching_};
  /// The revision that is stored. None at first, since some may not have been restored.
  std::optional<std::uint64_t> saved_places_;
  std::string index_trouble_ = "it has not answered yet";
  runtime::Timer heartbeat_{parts_.loop, [this] { report_state(); }};
  runtime::Timer upkeep_{parts_.loop, [this] { keep_up(); }};
  /// Each disk thread has a heap, which would stay as large as its busiest moment.
  runtime::Timer trimming_{parts_.loop, runtime::return_free_memory};
  runtime::Timer place_saving_{parts_.loop, [this] { save_places(); }};
  runtime::Timer rank_saving_{parts_.loop, [this] { save_ranks(); }};
  runtime::Worker list_reader_{parts_.loop};
};

}  // namespace

std::unique_ptr<runtime::Service> start_cache(const runtime::ServiceContext& context,
                                              const runtime::Config& config) {
  return std::make_unique<CacheService>(context, config);
}

void check_cache_files(const runtime::Config& config) {
  load_ip_filters(config.control);
  for (const runtime::FollowConfig& follow : config.cache.follow) {
    if (!follow.ca_file.empty()) check_ca_file(follow.ca_file);
  }
}

}  // namespace paddock::cache_peer
