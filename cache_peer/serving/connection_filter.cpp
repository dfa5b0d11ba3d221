#include "paddock/cache_peer/serving/connection_filter.hpp"

#include "paddock/runtime/system/descriptors.hpp"

namespace paddock::cache_peer {

bool ConnectionFilter::admit(protocol::Ipv4 address, std::size_t links,
                             const protocol::Downloads& downloads, protocol::TimePoint now) {
  const auto refuse = [&](const runtime::Counter& counter, std::string_view why) {
    counter.add();
    log_.provoked("refusing {}: {}", address.text(), why);
    return false;
  };
  if (access_.is_filtered(address)) {
    return refuse(counters_.refused_filtered, "in control.ip_filters");
  }
  if (!access_.may_download(address) && !downloads.expects_call_from(address)) {
    return refuse(counters_.refused_strangers, "not in subscribers");
  }
  const std::size_t limit = config_.connections_per_address;
  if (limit != 0 && !address.is_loopback()) {
    if (links >= limit) {
      return refuse(counters_.refused_over_limit, "over cache.connections_per_address");
    }
    constexpr std::size_t arrivals_per_connection = 40;
    if (count_arrival(address, now) > arrivals_per_connection * limit) {
      return refuse(counters_.refused_too_fast, "it connects too often");
    }
  }
  if (runtime::descriptor_headroom() != runtime::Headroom::ample) {
    return refuse(counters_.refused_no_descriptors, runtime::describe_descriptor_shortage());
  }
  return true;
}

std::size_t ConnectionFilter::count_arrival(protocol::Ipv4 address, protocol::TimePoint now) {
  if (now >= minute_end_) {
    minute_end_ = now + std::chrono::minutes(1);
    arrivals_.clear();
  }
  return ++arrivals_[address];
}

}  // namespace paddock::cache_peer
