#include "paddock/index_server/service/index_service.hpp"

#include "paddock/index_server/dashboard/dashboard.hpp"
#include "paddock/index_server/index.hpp"
#include "paddock/index_server/service/admin/cache_admin_client.hpp"
#include "paddock/index_server/service/admin/command_routes.hpp"
#include "paddock/index_server/service/admin/status_routes.hpp"
#include "paddock/index_server/service/cluster/cluster_service.hpp"
#include "paddock/index_server/service/cluster/site_persistence.hpp"
#include "paddock/index_server/service/net/tcp_server.hpp"
#include "paddock/index_server/service/publications/publication_service.hpp"
#include "paddock/index_server/service/radius/radius_server.hpp"
#include "paddock/index_server/service/request_log/request_log.hpp"
#include "paddock/index_server/service/rules/list_loader.hpp"
#include "paddock/runtime/net/udp_socket.hpp"
#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/system/process.hpp"

namespace paddock::index_server {
namespace {

class IndexService final : public runtime::Service {
 public:
  IndexService(const runtime::ServiceContext& context, const runtime::Config& config)
      : listen_(config.index.listen),
        radius_listen_(config.radius.listen),
        ticker_(context.loop, [this] { index_.tick(); }),
        worker_(context.loop, [this] { work(); }),
        request_log_(context.loop, context.log, context.metrics, context.folder / "requests.db",
                     config.index.request_log),
        index_(environment(context, config), config),
        site_persistence_(context, index_.known_caches(), index_.other_sites(),
                          config.cluster.is_on()),
        rule_database_(context, index_.enforcer()),
        cache_(context, config.cache.admin),
        rule_commands_(context.log, index_.rules(), index_.enforcer(), rule_database_, cache_,
                       config.cluster.is_on()),
        erase_command_(context.log, request_eraser(context.secret), cache_, index_.erasures(),
                       rule_database_),
        command_routes_(context.admin, rule_commands_, erase_command_, rule_database_,
                        index_.supply()),
        publications_(context, config.cache.admin, index_.rules(), index_.enforcer(),
                      rule_database_),
        lists_(context, config, index_.rules(), std::bind_front(&Index::set_lists, &index_),
               rule_database_),
        radius_(
            RadiusServer::start(context, config.radius, index_.presence(), index_.accounting())),
        tcp_(context.loop, index_.sessions(), listen_, [this] { wake(); }),
        udp_(udp_socket(context.loop, false)),
        key_udp_(udp_socket(context.loop, true)),
        dashboard_(context, config, [this] { return index_.clients().subscriber_count(); }),
        site_views_(context.loop, index_.messenger().self(), index_.announcer(),
                    index_.other_sites()) {
    add_status_routes(context.admin, context.metrics, index_,
                      [&loop = context.loop] { return loop.now(); });
    if (config.cluster.is_on()) join_cluster(context);
    context.admin.get("/api/v1/sites", [this](const runtime::HttpRequest&) {
      return site_views_.response(cluster_ ? std::optional(cluster_->nats_state()) : std::nullopt);
    });
    ticker_.start_every(tick_period);
    context.log.info("listening for eD2k clients on {}", listen_.text());
  }

  ~IndexService() override { cluster_.reset(); }

  std::vector<std::string_view> reload(const runtime::Config& config) override {
    runtime::Config applied = config;
    applied.index.listen = listen_;
    // Without accounting, nobody would be attached.
    if (!radius_) applied.radius.require_attachment = false;
    index_.configure(applied);
    dashboard_.configure(config);
    if (radius_ && config.radius.listen) radius_->configure(config.radius);
    cache_.set_endpoint(config.cache.admin);
    publications_.set_cache_admin(config.cache.admin);
    lists_.reload(config);
    request_log_.configure(config.index.request_log);
    std::vector<std::string_view> fixed;
    if (config.index.listen != listen_) fixed.emplace_back("index.listen");
    if (config.radius.listen != radius_listen_) fixed.emplace_back("radius.listen");
    return fixed;
  }

  std::optional<std::string> trouble() const override { return std::nullopt; }

 private:
  void join_cluster(const runtime::ServiceContext& context) {
    SharedRules& rules =
        shared_rules_.emplace(context, index_.settings(), index_.catalog(), index_.caches(),
                              index_.pin_orders(), rule_commands_);
    cluster_.emplace(context, index_.settings(), index_.cluster(), index_.messenger(),
                     index_.announcer(), index_.other_sites(), site_views_, rules);
  }

  EraseCommand::EraseRequests request_eraser(const runtime::Secret& secret) {
    return [this, &secret](const std::string& subscriber, auto done, auto on_error) {
      const auto address = Ipv4::parse(subscriber);
      request_log_.erase(
          address ? pseudonyms_of(secret, *address) : pseudonyms_of(secret, subscriber),
          std::move(done), std::move(on_error));
    };
  }

  IndexEnvironment environment(const runtime::ServiceContext& context,
                               const runtime::Config& config) {
    SendToSites send_to_sites;
    if (config.cluster.is_on()) {
      send_to_sites = [this](SiteId to, Bytes message, bool wants_answers) {
        return cluster_ && cluster_->send(to, std::move(message), wants_answers);
      };
    }
    return {.log = context.log,
            .metrics = context.metrics,
            .secret = context.secret,
            .now = [&loop = context.loop] { return loop.now(); },
            .random = runtime::system_random,
            .send_datagram = [this](const ReturnPath& path, ByteView bytes) { send(path, bytes); },
            .log_request = [this](const RequestRecord& request) { request_log_.add(request); },
            .wake = [this] { wake(); },
            .send_to_sites = std::move(send_to_sites)};
  }

  runtime::UdpSocket udp_socket(runtime::EventLoop& loop, bool is_key_port) {
    const int offset =
        is_key_port ? protocol::obfuscated_udp_port_offset : protocol::udp_port_offset;
    return {loop,
            {listen_.address, static_cast<std::uint16_t>(listen_.port + offset)},
            "index.listen",
            [this, is_key_port](const runtime::UdpSocket::Datagram& datagram) {
              index_.receive_datagram({datagram.from, datagram.to, is_key_port}, datagram.bytes);
            }};
  }

  void send(const ReturnPath& path, ByteView bytes) {
    if (!(path.at_key_port ? key_udp_ : udp_).send(path.remote, bytes, path.local)) {
      index_.counters().drops.add(RequestDrop::datagram_unsent);
    }
  }

  void wake() {
    if (!worker_.is_running()) worker_.start_once({});
  }

  /// Work that was put off gets a few milliseconds at a time, and then the sockets are read.
  void work() {
    const auto end = std::chrono::steady_clock::now() + std::chrono::milliseconds(4);
    while (true) {
      const bool is_any_waiting = tcp_.work();
      if (!index_.work() && !is_any_waiting) return;
      if (std::chrono::steady_clock::now() >= end) return wake();
    }
  }

  Endpoint listen_;
  std::optional<Endpoint> radius_listen_;
  runtime::Timer ticker_;
  runtime::Timer worker_;
  RequestLog request_log_;
  Index index_;
  SitePersistence site_persistence_;
  RuleDatabase rule_database_;
  CacheAdminClient cache_;
  RuleCommands rule_commands_;
  EraseCommand erase_command_;
  CommandRoutes command_routes_;
  PublicationService publications_;
  ListLoader lists_;
  std::unique_ptr<RadiusServer> radius_;
  TcpServer tcp_;
  runtime::UdpSocket udp_;
  runtime::UdpSocket key_udp_;
  Dashboard dashboard_;
  SiteViews site_views_;
  std::optional<SharedRules> shared_rules_;
  std::optional<ClusterService> cluster_;
};

}  // namespace

std::unique_ptr<runtime::Service> start_index(const runtime::ServiceContext& context,
                                              const runtime::Config& config) {
  return std::make_unique<IndexService>(context, config);
}

}  // namespace paddock::index_server
