#include "paddock/index_server/service/cluster/cache_probes.hpp"

#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {
namespace {

constexpr Duration probe_pause{1000};
/// Enough for one lost packet.
constexpr Duration probe_patience{1500};
constexpr int failures_for_unreachable = 2;

}  // namespace

CacheProbes::CacheProbes(runtime::EventLoop& loop, runtime::Log& log, OtherSites& sites,
                         Announcer& announcer)
    : loop_(loop), log_(log), sites_(sites), announcer_(announcer) {
  timer_.start_every(Duration(100));
}

void CacheProbes::tick() {
  const std::set<Endpoint> wanted = sites_.endpoints_to_probe();
  std::erase_if(probes_, [&](const auto& entry) {
    if (wanted.contains(entry.first)) return false;
    sites_.set_reachable(entry.first, false);
    return true;
  });
  for (const Endpoint cache : wanted) {
    Probe& probe = probes_[cache];
    if (loop_.now() < probe.due) continue;
    probe.link ? conclude(cache, "no answer") : dial(cache, probe);
  }
}

void CacheProbes::dial(Endpoint cache, Probe& probe) {
  probe.due = loop_.now() + probe_patience;
  probe.link = runtime::TcpConnection::dial(loop_, cache);
  probe.link->start({.on_data = [](protocol::MutableByteView) {},
                     .on_closed = [this, cache](std::string_view why) { conclude(cache, why); },
                     .on_connected =
                         [this, cache] {
                           // The caches on this machine will come from the same address.
                           announcer_.note_outgoing_address(
                               probes_.at(cache).link.value().local().address);
                           conclude(cache, std::nullopt);
                         }});
}

void CacheProbes::conclude(Endpoint cache, std::optional<std::string_view> failure) {
  Probe& probe = probes_.at(cache);
  if (!failure) {
    if (std::exchange(probe.failures, 0) >= failures_for_unreachable) {
      log_.info("the cache at {} can be reached again", cache.text());
    }
    sites_.set_reachable(cache, true);
  } else if (probe.failures < failures_for_unreachable &&
             ++probe.failures == failures_for_unreachable) {
    log_.provoked(
        "not using another site's cache at {}: {}; check the route to it, and its cache.advertise",
        cache.text(), *failure);
    sites_.set_reachable(cache, false);
  }
  probe.due = loop_.now() + (probe.failures == 1 ? Duration() : probe_pause);
  probe.link.reset();
}

}  // namespace paddock::index_server
