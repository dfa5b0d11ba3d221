#include "paddock/cache_peer/publications/service/cluster_link.hpp"

#include "paddock/runtime/config/publication_name.hpp"

namespace paddock::cache_peer {
namespace {

constexpr const char* member_subject = "publications.member";
constexpr const char* record_subject = "publications.record";
constexpr const char* hook_subject = "publications.hook";

}  // namespace

ClusterLink::ClusterLink(runtime::EventLoop& loop, runtime::Log& log,
                         const runtime::ClusterConfig& config, const LocalCache& local,
                         Handlers handlers)
    : local_(local),
      handlers_(std::move(handlers)),
      bus_(loop, log, config, "paddock-cache " + runtime::subject_token(local.site),
           bus_handlers()),
      records_(loop, log, config, {.name = "publications"}, map_handlers()),
      heartbeat_(loop, [this] { send_heartbeat(false); }),
      introduction_(loop, [this] { send_heartbeat(false); }) {
  heartbeat_.start_every(MemberList::heartbeat);
}

runtime::Bus::Handlers ClusterLink::bus_handlers() {
  using Message = runtime::Bus::Message;
  const auto on_member = [this](const Message& in) { handlers_.on_member(decode_member(in.body)); };
  const auto on_record = [this](const Message& in) { handlers_.on_record(decode_record(in.body)); };
  const auto on_hook = [this](const Message& in) {
    handlers_.on_hook(std::string(protocol::text_of(in.body)));
  };
  const auto on_connected = [this] {
    handlers_.on_connected();
    // After a short break the others still know this cache, and would not answer it at once.
    send_heartbeat(true);
    send_heartbeat(false);
  };
  return {{{member_subject, on_member}, {record_subject, on_record}, {hook_subject, on_hook}},
          on_connected,
          handlers_.on_lost};
}

runtime::SharedMap::Handlers ClusterLink::map_handlers() {
  return {
      .on_pass_started = [this] { is_synced_ = false; },
      .on_entry = [this](const std::string&,
                         protocol::ByteView value) { handlers_.on_record(decode_record(value)); },
      .on_synced =
          [this] {
            is_synced_ = true;
            handlers_.on_synced();
          }};
}

void ClusterLink::announce(const PublicationRecord& record) {
  bus_.publish(record_subject, encode(record));
  store(record);
}

void ClusterLink::store(const PublicationRecord& record) {
  // Until then it might replace a later one, as after a restore from a backup.
  if (trouble()) return;
  records_.put(runtime::subject_token(runtime::publication_key(record.name)), encode(record));
}

void ClusterLink::pass_on_hook(const std::string& name) {
  bus_.publish(hook_subject, {name.begin(), name.end()});
}

void ClusterLink::introduce() {
  if (!introduction_.is_running()) introduction_.start_once(std::chrono::milliseconds(20));
}

std::optional<std::string> ClusterLink::trouble() const {
  if (records_.trouble()) return records_.trouble();
  return is_synced_ ? std::nullopt : std::optional<std::string>("the records are still coming");
}

void ClusterLink::send_heartbeat(bool is_leaving) {
  if (!bus_.is_connected()) return;
  bus_.publish(member_subject, encode(ClusterMember{local_.site, local_.contact,
                                                    local_.config.tolerance, is_leaving}));
}

}  // namespace paddock::cache_peer
