#include "paddock/cache_peer/publications/service/publications.hpp"

#include "paddock/cache_peer/store/identity.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/config/publication_name.hpp"
#include "paddock/runtime/net/resolve.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::cache_peer {

Publications::Publications(const runtime::ServiceContext& context, const Parts& parts,
                           Fetching& fetching, std::function<bool(protocol::Ipv4)> is_barred)
    : parts_(parts),
      shelf_(parts, fetching),
      // Among the files, so that a download moves into place without a copy.
      web_(context.loop, context.folder / "files" / "incoming"),
      counters_(context.metrics),
      workshop_{parts,
                home_,
                roster_,
                shelf_,
                web_,
                counters_,
                load_identity(context.folder / "user-hash"),
                std::bind_front(&Publications::save, this),
                [this](const Record& record) {
                  if (cluster_) cluster_->announce(record);
                },
                [this] { return cluster_ ? cluster_->trouble() : std::nullopt; }},
      store_(context.folder / "publications.db", std::bind_front(&Publications::on_damage, this)),
      writer_(context.loop),
      desk_(workshop_, context.secret,
            {std::bind_front(&Publications::find, this), std::move(is_barred),
             [this](Steward& steward) {
               steward.tell(&Refresher::check_now);
               if (cluster_) cluster_->pass_on_hook(steward.publication().record().name);
             }}),
      upkeep_(context.loop, [this] { keep_up(); }) {
  home_.site = parts.config.site;
  home_.contact = {.id = workshop_.cache.hex(),
                   .pass = context.secret.sign("publications pass").hex()};
  for (SavedPublication& saved : store_.renewing([this] { return store_->publications(); })) {
    const std::string key = runtime::publication_key(saved.record.name);
    stewards_.try_emplace(key, workshop_, std::move(saved));
  }
  // The curator is in the middle of a decision when files come and go.
  fetching.observe(lifetime_.bind([this](const FileKey& file, std::optional<Departure> why) {
    if (stewards_.empty()) return;
    parts_.loop.post(lifetime_.bind([this, file, why] {
      for (auto& [key, steward] : stewards_)
        steward.on_file_changed(file, why == Departure::blocked);
    }));
  }));
  if (parts.config.cluster.is_on()) join_cluster();
  upkeep_.start_every(std::chrono::milliseconds(250));
}

Publications::~Publications() {
  for (const auto& [key, steward] : stewards_) {
    if (!steward.is_saved()) save(steward.publication().saved(), [](const std::string&) {});
  }
}

/// Runs on the writer's thread, but for damage that shows at the start.
void Publications::on_damage(const char* cause, const std::string& kept_as) {
  parts_.log.error(
      "the publications' database is damaged ({}); it is kept as {}, and a new one is made", cause,
      kept_as);
  parts_.loop.post(lifetime_.bind([this] {
    for (auto& [key, steward] : stewards_) steward.save_again();
  }));
}

void Publications::save(const SavedPublication& publication, const Store::Saved& done) {
  writer_.submit(
      [this, publication, done] {
        store_.renewing([&] { store_->save(publication); });
        return [done] { done({}); };
      },
      done);
}

void Publications::configure() {
  const runtime::CacheConfig& config = parts_.config.cache;
  home_.config = config.publications;
  for (const runtime::FollowConfig& follow : config.follow) {
    stewards_.try_emplace(runtime::publication_key(follow.name), workshop_,
                          SavedPublication{.record = {.name = follow.name}});
  }
  if (!stewards_.empty() || config.publications.listen) desk_.open();
  configure_stewards();
}

void Publications::open_port() {
  if (desk_.port() != 0) return;
  try {
    desk_.open();
    configure_stewards();
  } catch (const std::runtime_error& error) {
    parts_.log.provoked("{}", error.what());
  }
}

void Publications::configure_stewards() {
  home_.contact.url = own_url();
  for (auto& [key, steward] : stewards_) steward.configure(follow_entry(key));
  if (cluster_) cluster_->introduce();
}

std::string Publications::own_url() const {
  if (desk_.port() == 0) return {};
  if (!home_.config.url.empty()) return home_.config.url;
  const runtime::CacheConfig& config = parts_.config.cache;
  std::vector<protocol::Ipv4> addresses{home_.config.listen.value_or(config.listen).address};
  if (cluster_ && !cluster_->local_address().is_loopback()) {
    addresses.push_back(cluster_->local_address());
  }
  addresses.push_back(config.advertise);
  std::ranges::copy(runtime::local_addresses(), std::back_inserter(addresses));
  addresses.push_back(protocol::localhost);
  std::erase(addresses, protocol::Ipv4());
  return "http://" + protocol::Endpoint{addresses.front(), desk_.port()}.text();
}

const runtime::FollowConfig* Publications::follow_entry(std::string_view name) const {
  const std::string key = runtime::publication_key(name);
  for (const runtime::FollowConfig& follow : parts_.config.cache.follow) {
    if (follow.name.size() == key.size() && runtime::publication_key(follow.name) == key)
      return &follow;
  }
  return nullptr;
}

Steward* Publications::find(std::string_view name) {
  const auto found = stewards_.find(runtime::publication_key(name));
  return found == stewards_.end() ? nullptr : &found->second;
}

Steward& Publications::find_or_add(const std::string& name) {
  open_port();
  const auto [entry, is_new] = stewards_.try_emplace(runtime::publication_key(name), workshop_,
                                                     SavedPublication{.record = {.name = name}});
  if (is_new) entry->second.configure(nullptr);
  return entry->second;
}

void Publications::tell_all(void (Refresher::*event)(const Moment&)) {
  for (auto& [key, steward] : stewards_) steward.tell(event);
}

void Publications::keep_up() {
  shelf_.tidy();
  if (roster_.advance(workshop_.now().steady)) tell_all(&Refresher::on_roster_changed);
}

// The index.

void Publications::on_index_login() {
  for (auto& [key, steward] : stewards_) steward.on_index_login();
  // Requests may have been missed. At the first login, the checks of the start are under way.
  if (std::exchange(has_logged_in_, true)) tell_all(&Refresher::check_now);
}

bool Publications::receive_from_index(const protocol::Packet& packet) {
  const auto message = runtime::decode_publication_message(packet);
  if (!message) return false;
  if (const auto* asked = std::get_if<runtime::PublicationAsked>(&*message)) {
    if (Steward* steward = find(asked->name)) steward->on_asked(asked->ticket);
  } else if (const auto* verdict = std::get_if<runtime::ListingVerdict>(&*message)) {
    for (auto& [key, steward] : stewards_) steward.on_verdict(*verdict);
  }
  return true;
}

// The cluster.

void Publications::join_cluster() {
  ClusterLink::Handlers handlers;
  handlers.on_connected = [this] {
    roster_.on_connected(workshop_.now().steady);
    configure_stewards();
    tell_all(&Refresher::on_reconnect);
  };
  handlers.on_lost = [this] {
    roster_.on_lost();
    tell_all(&Refresher::on_roster_changed);
  };
  handlers.on_member = std::bind_front(&Publications::on_member, this);
  handlers.on_record = std::bind_front(&Publications::on_record, this);
  handlers.on_synced = [this] {
    for (const auto& [key, steward] : stewards_) {
      const Record& record = steward.publication().record();
      if (steward.refresher().speaks_for_owner() && record.current.number > 0)
        cluster_->store(record);
    }
  };
  handlers.on_hook = [this](const std::string& name) {
    Steward* steward = find(name);
    if (steward != nullptr && steward->follower() != nullptr) steward->tell(&Refresher::check_now);
  };
  roster_.expect_connection(workshop_.now().steady);
  cluster_.emplace(parts_.loop, parts_.log, parts_.config.cluster, home_, std::move(handlers));
}

void Publications::on_member(const Member& member) {
  // Another cache has a publication, and may pick this one as a parent.
  if (!member.contact.url.empty()) open_port();
  const bool is_newcomer = !roster_.has(member.contact.id);
  if (!roster_.hear(member, workshop_.now().steady)) return;
  if (is_newcomer) cluster_->introduce();
  tell_all(&Refresher::on_roster_changed);
}

void Publications::on_record(const Record& record) {
  if (record.current.number == 0) return;
  Steward& steward = find_or_add(record.name);
  steward.tell(&Refresher::on_announcement, record);
  // The last write wins in the bucket, so a late one must be put right.
  const Record& own = steward.publication().record();
  if (steward.refresher().speaks_for_owner() && steward.is_saved() && own.current.number > 0 &&
      own.supersedes(record)) {
    cluster_->announce(own);
  }
}

}  // namespace paddock::cache_peer
