#include "paddock/index_server/service/cluster/cluster_service.hpp"

#include <fmt/core.h>

#include "paddock/index_server/wall_clock.hpp"

namespace paddock::index_server {
namespace {

std::string subject_of(SiteId site) {
  if (site == SiteId::everyone) return "index.all";
  return fmt::format("index.{:016x}", static_cast<std::uint64_t>(site));
}

}  // namespace

ClusterService::ClusterService(const runtime::ServiceContext& context, const SiteSettings& settings,
                               Cluster& cluster, SiteMessenger& messenger, Announcer& announcer,
                               OtherSites& sites, SiteViews& views, const SharedRules& rules)
    : loop_(context.loop),
      metrics_(context.metrics),
      site_name_(settings.name),
      cluster_(cluster),
      messenger_(messenger),
      announcer_(announcer),
      sites_(sites),
      views_(views),
      rules_(rules),
      bus_(context.loop, context.log, settings.cluster,
           "paddock-index " + runtime::subject_token(site_name_), bus_handlers()),

      records_(
          context.loop, context.log, settings.cluster, {"sites", memory_of_absent},
          {.on_entry = [this](const std::string& /*key*/, ByteView value) { read_record(value); },
           .on_synced = [this] { write_record(); }}),
      probes_(context.loop, context.log, sites_, announcer_),
      upkeep_(context.loop, [this] { keep_up(); }),
      recording_(context.loop, [this] { write_record(); }) {
  add_metrics(context.metrics);
  keep_up();
  upkeep_.start_every(Announcer::period);
  recording_.start_every(std::chrono::seconds(30));
}

ClusterService::~ClusterService() {
  send(SiteId::everyone, encode(Envelope{messenger_.self(), 0, SiteLeaving{}}), false);
}

runtime::Bus::Handlers ClusterService::bus_handlers() {
  const auto receive = [this](const runtime::Bus::Message& message) {
    cluster_.receive(message.body);
  };
  return {.subscriptions = {{subject_of(SiteId::everyone), receive},
                            {subject_of(messenger_.self()), receive}},
          .on_connected =
              [this] {
                announcer_.note_address_for_nats(bus_.local_address());
                announcer_.announce_soon();
                messenger_.set_connected(true);
              },
          .on_lost = [this] { messenger_.set_connected(false); }};
}

bool ClusterService::send(SiteId to, Bytes message, bool wants_answers) {
  return bus_.publish(subject_of(to), std::move(message),
                      wants_answers ? subject_of(messenger_.self()) : "");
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
  views_.update_gauges(metrics_);
  const runtime::Bus::Totals totals = bus_.totals();
  for (const auto& [counter, total] : counters_) counter.add(totals.*total - counter.value());
}

void ClusterService::write_record() {
  protocol::Writer record;
  record.u64(static_cast<std::uint64_t>(unix_time_ms()));
  record.bytes(site_record(announcer_.announcement()));
  records_.put(runtime::subject_token(site_name_), record.take());
}

void ClusterService::read_record(ByteView record) {
  protocol::Reader in(record);
  const TimePoint time = time_of_stored(in.u64(), loop_.now());
  sites_.remember(read_site_record(in.rest()), time);
}

}  // namespace paddock::index_server
