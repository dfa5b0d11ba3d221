#include "paddock/index_server/cluster/service/cluster_service.hpp"

#include <fmt/core.h>

#include "paddock/index_server/core/index.hpp"
#include "paddock/index_server/wall_clock.hpp"

namespace paddock::index_server {
namespace {

std::string subject_of(SiteId site) {
  if (site == SiteId::everyone) return "index.all";
  return fmt::format("index.{:016x}", static_cast<std::uint64_t>(site));
}

}  // namespace

ClusterService::ClusterService(const runtime::ServiceContext& context,
                               const runtime::ClusterConfig& config, Index& index,
                               ControlDesk& desk)
    : directory_(index.directory()),
      cluster_(index.cluster()),
      bus_(context.loop, context.log, config,
           "paddock-index " + runtime::subject_token(directory_.site_name), bus_handlers()),
      rules_(context, config, index, desk),
      records_(
          context.loop, context.log, config, {"sites", OtherSites::memory},
          {.on_entry = [this](const std::string& /*key*/, ByteView value) { read_record(value); },
           .on_synced = [this] { write_record(); }}),
      probes_(context.loop, context.log, cluster_.sites(), cluster_.announcer()),
      upkeep_(context.loop, [this] { keep_up(); }),
      recording_(context.loop, [this] { write_record(); }) {
  add_metrics(context.metrics);
  keep_up();
  upkeep_.start_every(Announcer::period);
  recording_.start_every(std::chrono::seconds(30));
}

ClusterService::~ClusterService() { send(SiteId::everyone, cluster_.farewell(), false); }

runtime::Bus::Handlers ClusterService::bus_handlers() {
  const auto receive = [this](const runtime::Bus::Message& message) {
    cluster_.receive(message.body);
  };
  return {.subscriptions = {{subject_of(SiteId::everyone), receive},
                            {subject_of(directory_.line.self()), receive}},
          .on_connected =
              [this] {
                cluster_.announcer().note_address_for_nats(bus_.local_address());
                cluster_.announcer().announce_soon();
                directory_.line.set_connected(true);
              },
          .on_lost = [this] { directory_.line.set_connected(false); }};
}

bool ClusterService::send(SiteId to, Bytes message, bool wants_answers) {
  return bus_.publish(subject_of(to), std::move(message),
                      wants_answers ? subject_of(directory_.line.self()) : "");
}

void ClusterService::add_metrics(runtime::Metrics& metrics) {
  using Totals = runtime::Bus::Totals;
  metrics.gauge("index_nats_connected", "1 while the index has a link to NATS.",
                [this] { return bus_.is_connected() ? 1 : 0; });
  metrics.gauge("index_rules_in_step", "1 while blocks and pins are exchanged with NATS.",
                [this] { return rules_.trouble() ? 0 : 1; });
  const auto bytes = [&](const char* direction) {
    return metrics.counter("index_nats_bytes_total", "Messages to and from other sites.",
                           {{"direction", direction}});
  };
  const auto dropped = [&](const char* reason) {
    return metrics.counter("index_nats_dropped_total", "Messages that were passed over.",
                           {{"reason", reason}});
  };
  counters_ = {{bytes("sent"), &Totals::sent_bytes},
               {bytes("received"), &Totals::received_bytes},
               {dropped("no_link_or_room"), &Totals::dropped_messages},
               {dropped("malformed"), &Totals::malformed_messages}};
}

void ClusterService::keep_up() {
  gauges_.update();
  const runtime::Bus::Totals totals = bus_.totals();
  for (const auto& [counter, total] : counters_) counter.add(totals.*total - counter.value());
}

void ClusterService::write_record() {
  protocol::Writer record;
  record.u64(static_cast<std::uint64_t>(unix_time_ms()));
  record.bytes(site_record(cluster_.announcer().announcement()));
  records_.put(runtime::subject_token(directory_.site_name), record.take());
}

void ClusterService::read_record(ByteView record) {
  protocol::Reader in(record);
  const TimePoint time = directory_.time_of(in.u64(), static_cast<std::uint64_t>(unix_time_ms()));
  cluster_.sites().remember(in.rest(), time);
}

}  // namespace paddock::index_server
