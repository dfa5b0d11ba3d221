#include "paddock/cache_peer/serving.hpp"

#include "paddock/runtime/system/descriptors.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::cache_peer {

bool Serving::admit(protocol::Ipv4 address, std::size_t links) const {
  const auto refuse = [&](const runtime::Counter& counter, std::string_view why) {
    counter.add();
    parts_.log.provoked("refusing {}: {}", address.text(), why);
    return false;
  };
  if (filtered_.contains(address)) {
    return refuse(parts_.counters.refused_filtered, "in control.ip_filters");
  }
  if (!parts_.is_subscriber(address) && !parts_.team.has_machine(address) &&
      !parts_.downloads().expects_call_from(address)) {
    return refuse(parts_.counters.refused_strangers, "not in subscribers");
  }
  const std::size_t limit = parts_.config.cache.connections_per_address;
  if (limit != 0 && !address.is_loopback()) {
    if (links >= limit) {
      return refuse(parts_.counters.refused_over_limit, "over cache.connections_per_address");
    }
    constexpr std::size_t arrivals_per_connection = 40;
    if (count_arrival(address) > arrivals_per_connection * limit) {
      return refuse(parts_.counters.refused_too_fast, "it connects too often");
    }
  }
  if (runtime::descriptor_headroom() != runtime::Headroom::ample) {
    return refuse(parts_.counters.refused_no_descriptors, runtime::describe_descriptor_shortage());
  }
  return true;
}

std::size_t Serving::count_arrival(protocol::Ipv4 address) const {
  if (parts_.loop.now() >= minute_end_) {
    minute_end_ = parts_.loop.now() + std::chrono::minutes(1);
    arrivals_.clear();
  }
  return ++arrivals_[address];
}

const SharedFile* Serving::find(const FileKey& file, protocol::Ipv4 asker) const {
  const bool may_download =
      (parts_.is_subscriber(asker) || parts_.team.has_machine(asker)) && !filtered_.contains(asker);
  if (!may_download) return nullptr;
  const SharedFile* held = parts_.curator.find(file);
  return held != nullptr ? held : parts_.absent.find(file);
}

void Serving::read(const Read& read, std::function<void(protocol::Bytes)> done) {
  parts_.store.read(read, std::move(done));
}

void Serving::read_aich(const FileKey& file, protocol::PartIndex part,
                        std::function<void(std::vector<protocol::AichNode>)> done) {
  parts_.store.read_aich(file, part, std::move(done));
}

void Serving::on_use_changed(const FileKey& file, bool in_use) {
  parts_.curator.on_use_changed(file, in_use);
  if (!in_use) parts_.store.close(file);
}

void Serving::on_asked_early(const protocol::PeerKey& client, const FileKey& file) {
  tell_index_if_it_reads(client,
                         runtime::AskedEarly{client, file, parts_.curator.find(file) != nullptr});
}

void Serving::on_refused(const protocol::PeerKey& client, const protocol::FileHash& hash) {
  tell_index_if_it_reads(client, runtime::Unserved{client, hash});
}

void Serving::tell_index_if_it_reads(const protocol::PeerKey& client,
                                     const runtime::FetchMessage& message) const {
  constexpr std::size_t most_unread = std::size_t{256} * 1024;
  if (!parts_.team.has_cache(client) && parts_.host.server().queued() < most_unread)
    parts_.tell_index(message);
}

void Serving::on_unserved(const protocol::PeerKey& client) {
  if (parts_.team.has_cache(client)) return;
  parts_.log.provoked("{} cannot be served all that it wants, and gets the other sources",
                      client.address.text());
  parts_.tell_index(runtime::Unserved{client});
}

void Serving::on_sent(const protocol::PeerKey& to, const FileKey& file, const Sent& sent) {
  if (parts_.team.has_cache(to)) return parts_.counters.sent_to_caches_bytes.add(sent.new_bytes);
  if (!contains(parts_.config.subscribers, to.address)) {
    parts_.counters.served_to_other_sites_bytes.add(sent.new_bytes);
  }
  parts_.curator.on_uploaded(file, sent.new_bytes);
  parts_.savings.count_served(file, sent.new_bytes);
  parts_.usage.meter().count_sent(to.address, sent.new_bytes, runtime::wall_clock());
  parts_.counters.served_bytes.add(sent.new_bytes);
  parts_.counters.served_wire_bytes.add(sent.wire_bytes);
}

}  // namespace paddock::cache_peer
