#include "paddock/index_server/service.hpp"

#include "paddock/index_server/admin/api.hpp"
#include "paddock/index_server/cluster/service/cluster_service.hpp"
#include "paddock/index_server/cluster/service/site_memory.hpp"
#include "paddock/index_server/control/control_desk.hpp"
#include "paddock/index_server/control/list_loader.hpp"
#include "paddock/index_server/core/index.hpp"
#include "paddock/index_server/dashboard/dashboard.hpp"
#include "paddock/index_server/demand/request_log.hpp"
#include "paddock/index_server/net/tcp_server.hpp"
#include "paddock/index_server/presence/radius_server.hpp"
#include "paddock/index_server/publications/publication_desk.hpp"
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
        index_(surroundings(context, config), config),
        site_memory_(context, index_.directory(), index_.cluster().sites()),
        desk_(context, config.cache.admin, index_, request_log_),
        publications_(context, config.cache.admin, index_, desk_),
        lists_(context, config, index_, desk_),
        radius_(RadiusServer::start(context, config.radius, index_)),
        tcp_(context.loop, index_, listen_, [this] { wake(); }),
        udp_(udp_socket(context.loop, false)),
        key_udp_(udp_socket(context.loop, true)),
        dashboard_(context, config,
                   [this] { return index_.directory().clients.subscriber_count(); }) {
    add_admin_api(context.admin, index_, config.site);
    if (config.cluster.is_on()) cluster_.emplace(context, config.cluster, index_, desk_);
    context.admin.get("/api/v1/sites", [this](const runtime::HttpRequest&) {
      return sites_response(index_.directory(), index_.cluster(),
                            cluster_ ? std::optional(cluster_->nats_state()) : std::nullopt);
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
    desk_.set_cache_admin(config.cache.admin);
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
  Surroundings surroundings(const runtime::ServiceContext& context, const runtime::Config& config) {
    decltype(Surroundings::send_to_sites) send_to_sites;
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
            .log_request = [this](const SourceRequest& request) { request_log_.add(request); },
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
      index_.directory().counters.drops.add(Drop::datagram_unsent);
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
  SiteMemory site_memory_;
  ControlDesk desk_;
  PublicationDesk publications_;
  ListLoader lists_;
  std::unique_ptr<RadiusServer> radius_;
  TcpServer tcp_;
  runtime::UdpSocket udp_;
  runtime::UdpSocket key_udp_;
  Dashboard dashboard_;
  std::optional<ClusterService> cluster_;
};

}  // namespace

std::unique_ptr<runtime::Service> start_index(const runtime::ServiceContext& context,
                                              const runtime::Config& config) {
  return std::make_unique<IndexService>(context, config);
}

}  // namespace paddock::index_server
