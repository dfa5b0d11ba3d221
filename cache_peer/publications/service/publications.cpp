#include "paddock/cache_peer/publications/service/publications.hpp"

#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/config/publication_name.hpp"
#include "paddock/runtime/net/resolve.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::cache_peer {

Publications::Publications(const runtime::ServiceContext& context, const runtime::Config& config,
                           const protocol::UserHash& user, IndexLink& index, VersionFiles& files,
                           VersionSender& sender, const AccessList& access,
                           const PublicationCounters& counters)
    : loop_(context.loop),
      log_(context.log),
      config_(config),
      files_(files),
      local_{config.site,
             {.id = user.hex(), .pass = context.secret.sign("publications pass").hex()}},
      io_(context, user, index, cluster_, counters,
          [this] {
            for (auto& [key, reconciler] : reconcilers_) reconciler.save_again();
          }),
      server_(context, local_, access, sender, counters,
              {std::bind_front(&Publications::find, this),
               std::bind_front(&Publications::on_hook, this)}),
      upkeep_(loop_, [this] { keep_up(); }) {
  for (const SavedPublication& saved : io_.load()) add(saved);
  if (config.cluster.is_on()) join_cluster();
  upkeep_.start_every(std::chrono::milliseconds(250));
}

Publications::~Publications() {
  for (const auto& [key, reconciler] : reconcilers_) {
    if (!reconciler.is_saved())
      io_.save(reconciler.publication().saved(), [](const std::string&) {});
  }
}

PublicationReconciler& Publications::add(const SavedPublication& saved) {
  const std::string key = runtime::publication_key(saved.record.name);
  return reconcilers_.try_emplace(key, local_, members_, files_, io_, saved).first->second;
}

void Publications::on_file_changed(const FileKey& file, bool was_blocked) {
  if (reconcilers_.empty()) return;
  // The inventory is in the middle of a decision when files come and go.
  loop_.post(lifetime_.bind([this, file, was_blocked] {
    for (auto& [key, reconciler] : reconcilers_) reconciler.on_file_changed(file, was_blocked);
  }));
}

void Publications::on_hook(PublicationReconciler& reconciler) {
  reconciler.tell(&Refresher::check_now);
  if (cluster_) cluster_->pass_on_hook(reconciler.publication().record().name);
}

void Publications::configure() {
  const runtime::CacheConfig& config = config_.cache;
  local_.config = config.publications;
  for (const runtime::FollowConfig& follow : config.follow) {
    add({.record = {.name = follow.name}});
  }
  if (!reconcilers_.empty() || config.publications.listen) server_.open(config_.cache);
  configure_reconcilers();
}

void Publications::open_port() {
  if (server_.port() != 0) return;
  try {
    server_.open(config_.cache);
    configure_reconcilers();
  } catch (const std::runtime_error& error) {
    log_.provoked("{}", error.what());
  }
}

void Publications::configure_reconcilers() {
  local_.contact.url = own_url();
  for (auto& [key, reconciler] : reconcilers_) reconciler.configure(follow_entry(key));
  if (cluster_) cluster_->introduce();
}

std::string Publications::own_url() const {
  if (server_.port() == 0) return {};
  if (!local_.config.url.empty()) return local_.config.url;
  const runtime::CacheConfig& config = config_.cache;
  std::vector<protocol::Ipv4> addresses{local_.config.listen.value_or(config.listen).address};
  if (cluster_ && !cluster_->local_address().is_loopback()) {
    addresses.push_back(cluster_->local_address());
  }
  addresses.push_back(config.advertise);
  std::ranges::copy(runtime::local_addresses(), std::back_inserter(addresses));
  addresses.push_back(protocol::localhost);
  std::erase(addresses, protocol::Ipv4());
  return "http://" + protocol::Endpoint{addresses.front(), server_.port()}.text();
}

const runtime::FollowConfig* Publications::follow_entry(std::string_view name) const {
  const std::string key = runtime::publication_key(name);
  for (const runtime::FollowConfig& follow : config_.cache.follow) {
    if (follow.name.size() == key.size() && runtime::publication_key(follow.name) == key)
      return &follow;
  }
  return nullptr;
}

PublicationReconciler* Publications::find(std::string_view name) {
  const auto found = reconcilers_.find(runtime::publication_key(name));
  return found == reconcilers_.end() ? nullptr : &found->second;
}

PublicationReconciler& Publications::find_or_add(const std::string& name) {
  open_port();
  if (PublicationReconciler* known = find(name)) return *known;
  PublicationReconciler& added = add({.record = {.name = name}});
  added.configure(nullptr);
  return added;
}

void Publications::tell_all(void (Refresher::*event)(const ClockReading&)) {
  for (auto& [key, reconciler] : reconcilers_) reconciler.tell(event);
}

void Publications::keep_up() {
  if (members_.advance(io_.now().steady)) tell_all(&Refresher::on_members_changed);
}

// The index.

void Publications::on_index_login() {
  for (auto& [key, reconciler] : reconcilers_) reconciler.on_index_login();
  // Requests may have been missed. At the first login, the checks of the start are under way.
  if (std::exchange(has_logged_in_, true)) tell_all(&Refresher::check_now);
}

void Publications::on_asked(const runtime::PublicationAsked& asked) {
  if (PublicationReconciler* reconciler = find(asked.name)) reconciler->on_asked(asked.ticket);
}

void Publications::on_verdict(const runtime::ListingVerdict& verdict) {
  for (auto& [key, reconciler] : reconcilers_) reconciler.on_verdict(verdict);
}

// The cluster.

void Publications::join_cluster() {
  ClusterLink::Handlers handlers;
  handlers.on_connected = [this] {
    members_.on_connected(io_.now().steady);
    configure_reconcilers();
    tell_all(&Refresher::on_reconnect);
  };
  handlers.on_lost = [this] {
    members_.on_lost();
    tell_all(&Refresher::on_members_changed);
  };
  handlers.on_member = std::bind_front(&Publications::on_member, this);
  handlers.on_record = std::bind_front(&Publications::on_record, this);
  handlers.on_synced = [this] {
    for (const auto& [key, reconciler] : reconcilers_) {
      const PublicationRecord& record = reconciler.publication().record();
      if (reconciler.refresher().speaks_for_owner() && record.current.number > 0)
        cluster_->store(record);
    }
  };
  handlers.on_hook = [this](const std::string& name) {
    PublicationReconciler* reconciler = find(name);
    if (reconciler != nullptr && reconciler->follower() != nullptr)
      reconciler->tell(&Refresher::check_now);
  };
  members_.expect_connection(io_.now().steady);
  cluster_.emplace(loop_, log_, config_.cluster, local_, std::move(handlers));
}

void Publications::on_member(const ClusterMember& member) {
  // Another cache has a publication, and may pick this one as a parent.
  if (!member.contact.url.empty()) open_port();
  const bool is_newcomer = !members_.has(member.contact.id);
  if (!members_.hear(member, io_.now().steady)) return;
  if (is_newcomer) cluster_->introduce();
  tell_all(&Refresher::on_members_changed);
}

void Publications::on_record(const PublicationRecord& record) {
  if (record.current.number == 0) return;
  PublicationReconciler& reconciler = find_or_add(record.name);
  reconciler.tell(&Refresher::on_announcement, record);
  // The last write wins in the bucket, so a late one must be put right.
  const PublicationRecord& own = reconciler.publication().record();
  if (reconciler.refresher().speaks_for_owner() && reconciler.is_saved() &&
      own.current.number > 0 && own.supersedes(record)) {
    cluster_->announce(own);
  }
}

}  // namespace paddock::cache_peer
