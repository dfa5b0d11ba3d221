#include "paddock/cache_peer/publications/reconcile/publication_reconciler.hpp"

#include "paddock/cache_peer/publications/refresh/replicator.hpp"

namespace paddock::cache_peer {
namespace {

using namespace std::chrono_literals;

/// For what no event announces: an unblock, room on the disk, and a publisher that has gone.
constexpr policy::Seconds look_again_after = 1s;

}  // namespace

PublicationReconciler::PublicationReconciler(const LocalCache& local, const MemberList& members,
                                             VersionFiles& files, PublicationIo& io,
                                             SavedPublication saved)
    : members_(members),
      files_(files),
      io_(io),
      publication_(local, saved),
      saved_(std::move(saved)),
      reported_version_(saved_.held) {
  keep_files();
}

// Events.

void PublicationReconciler::configure(const runtime::FollowConfig* follow) {
  const ClockReading now = io_.now();
  const Follower* old = follower();
  if (!refresher_) {
    for (const protocol::FileHash& hash : publication_.record().old) {
      if (publication_.record().is_live()) files_.retire({hash, 0});
    }
  }
  if (!refresher_ || (old == nullptr ? follow != nullptr : !follow || *follow != old->config())) {
    const std::optional<PublicationRecord> rival = old == nullptr ? std::nullopt : old->rival();
    request_.reset();
    storing_.reset();
    counted_ = {};
    if (follow != nullptr) {
      incoming_.reset();
      refresher_ = std::make_unique<Follower>(publication_, members_, *follow, now);
    } else {
      if (rival) publication_.take(*rival, now);
      if (publication_.is_ours() && publication_.record().is_followed) publication_.end(now);
      refresher_ = std::make_unique<Replicator>(publication_, members_, now);
    }
    if (rival) refresher_->on_announcement(*rival, now);
    refresher_->on_members_changed(now);
  }
  reconcile();
}

bool PublicationReconciler::publish(Incoming incoming, std::vector<protocol::Source> sources) {
  const FileKey file = incoming.file;
  const auto earlier = std::exchange(incoming_, std::move(incoming));
  if (earlier && earlier->file != file) files_.give_up(earlier->file);
  incoming_since_ = io_.now().steady;
  publish_problem_.clear();
  // The index stores a new name at once. After a restart, only this record can take it back.
  if (!publication_.record().is_live()) saved_ = {};
  keep_files();
  // In allow-list mode the index must know the version before the cache asks for it.
  if (!files_.has_whole(file)) tell_index(io_.now());
  const bool has_room = files_.fetch(file, publication_.record().name, std::move(sources));
  if (!has_room) incoming_.reset();
  reconcile();
  return has_room;
}

void PublicationReconciler::end() {
  if (const auto earlier = std::exchange(incoming_, std::nullopt)) {
    files_.give_up(earlier->file);
  }
  publication_.end(io_.now());
  reconcile();
}

void PublicationReconciler::on_file_changed(const FileKey& file, bool was_blocked) {
  if (was_blocked) publication_.set_blocked(file.hash, true);
  const bool is_kept = kept_.contains({file, publication_.record().name});
  if (is_kept || file == publication_.record().current.file) reconcile();
}

void PublicationReconciler::on_verdict(const runtime::ListingVerdict& verdict) {
  const bool was_blocked = publication_.is_blocked();
  publication_.set_blocked(verdict.hash, verdict.is_blocked);
  if (was_blocked == publication_.is_blocked()) return;
  was_blocked ? tell(&Refresher::on_copy_missing) : reconcile();
}

void PublicationReconciler::on_asked(std::uint64_t ticket) {
  tickets_[refresher_->checks_begun()] = ticket;
  tell(&Refresher::on_request);
}

void PublicationReconciler::on_index_login() {
  listing_.reset();
  tickets_.clear();
  reconcile();
}

void PublicationReconciler::save_again() {
  saved_ = {};
  reconcile();
}

void PublicationReconciler::when_refreshed(protocol::Duration limit,
                                           std::function<void(bool)> then) {
  waiters_.push_back({refresher_->checks_begun(), io_.now().steady + limit, std::move(then)});
  reconcile();
}

bool PublicationReconciler::is_watched() const {
  const policy::RefreshMode mode = refresher().schedule().settings().mode;
  const bool is_published_here = publication_.is_ours() && follower() == nullptr;
  return !is_published_here &&
         (mode == policy::RefreshMode::every_time || mode == policy::RefreshMode::afca);
}

std::string PublicationReconciler::problem() const {
  if (!save_problem_.empty()) return save_problem_;
  if (!publish_problem_.empty()) return publish_problem_;
  return publication_.is_blocked() ? "its current version is blocked" : refresher_->problem();
}

// What follows from them.

void PublicationReconciler::reconcile() {
  const ClockReading now = io_.now();
  publication_.restate_contact(now);
  review_files(now);
  review_incoming(now);
  keep_files();
  publication_.note_listed(now);
  tell_index(now);
  serve_waiters(now);
  start_request(now);
  // A request that could not even start has changed what they wait for.
  serve_waiters(now);
  save();
  report();
  plan_wake(now);
}

void PublicationReconciler::review_files(const ClockReading& now) {
  if (publication_.held().number > 0 && !files_.has_whole(publication_.held().file)) {
    publication_.lose_copy();
    if (!storing_ && !publication_.is_blocked()) refresher_->on_copy_missing(now);
  }
  if (storing_ && (files_.has_whole(storing_->file) || !files_.has(storing_->file))) {
    const FileVersion version = std::exchange(storing_, std::nullopt).value();
    const bool is_stored = files_.has_whole(version.file);
    if (is_stored) publication_.hold(version, now);
    refresher_->on_stored(is_stored ? "" : "the cache could not store it; the log says why", now);
  }
  // The content may have gone back to an earlier version's, or be in the cache for its popularity.
  const PublicationRecord& record = publication_.record();
  if (record.is_live() && files_.has_whole(record.current.file))
    publication_.hold(record.current, now);
}

void PublicationReconciler::review_incoming(const ClockReading& now) {
  if (!incoming_) return;
  const auto [file, refresh] = *incoming_;
  const auto doubt = publication_.record().is_live() ? std::nullopt : io_.cluster_trouble();
  if (const auto bar = publication_.bar_to_publishing()) {
    publish_problem_ = *bar;
  } else if (doubt) {
    // A cache that has just started needs a moment.
    if (now.steady < incoming_since_ + 10s) return;
    publish_problem_ =
        "without NATS there is no telling whether another site owns the name: " + *doubt;
  } else if (files_.has_whole(file)) {
    publication_.add_version(file, now);
    publication_.set_terms(refresh, false, now);
    publication_.hold(publication_.record().current, now);
    request_.reset();
    storing_.reset();
    counted_ = {};
    refresher_ = std::make_unique<Replicator>(publication_, members_, now);
  } else if (!files_.has(file)) {
    publish_problem_ = "the cache gave up the new version; its log says why";
  } else if (files_.time_without_data(file) > 1min) {
    publish_problem_ = "the new version stopped coming; publish it again";
  } else {
    return;
  }
  incoming_.reset();
  files_.give_up(file);
}

void PublicationReconciler::keep_files() {
  const PublicationRecord& record = publication_.record();
  std::set<std::pair<FileKey, std::string>> wanted;
  if (publication_.held().number > 0) wanted.emplace(publication_.held().file, record.name);
  if (storing_) wanted.emplace(storing_->file, record.name);
  if (incoming_) wanted.emplace(incoming_->file, record.name);
  for (const auto& [file, name] : wanted) {
    if (!kept_.contains({file, name})) files_.keep(file, name);
  }
  for (const auto& [file, name] : std::exchange(kept_, wanted)) {
    if (wanted.contains({file, name})) continue;
    files_.release(file, name);
    if (record.is_live()) files_.retire(file);
  }
}

void PublicationReconciler::start_request(const ClockReading& now) {
  if (request_) return;
  const FileKey& old = publication_.held().file;
  // Once a change is known, do not download it again and again for want of the room that readers
  // of the old version hold.
  const bool old_stays = publication_.state() == ReplicaState::stale && files_.is_being_read(old);
  auto request = refresher_->next_request(files_.room_after(old_stays ? FileKey() : old), now);
  if (!request) return;
  request_ = io_.start_request(std::move(*request),
                               {[this](const WebHead& head) { tell(&Refresher::on_head, head); },
                                [this](const WebResult& result) { take_result(result); }});
}

void PublicationReconciler::take_result(const WebResult& result) {
  const ClockReading now = io_.now();
  request_.reset();
  storing_ = refresher_->on_result(result, now);
  const bool is_needed = storing_ && !files_.has_whole(result.file);
  if (is_needed) files_.count_download(result.file, provenance());
  if (!is_needed) {
    io_.discard_download(result.download);
  } else if (!store(result.file, result.download)) {
    io_.discard_download(result.download);
    files_.forget_download(result.file);
    storing_.reset();
    refresher_->on_stored("no room for it while other files are in use; raise cache.capacity", now);
  }
  reconcile();
}

VersionFiles::Provenance PublicationReconciler::provenance() const {
  using enum VersionFiles::Provenance;
  if (follower() != nullptr) return web_server;
  return publication_.record().is_followed ? cache_that_follows_one : cache_of_publisher;
}

bool PublicationReconciler::store(const FileKey& file, const std::filesystem::path& download) {
  const std::string& name = publication_.record().name;
  keep_files();
  if (files_.take_download(file, name, download)) return true;
  const FileVersion old = publication_.held();
  if (old.number == 0) return false;
  // The new version is safe on disk, so the old one may make way for it.
  files_.release(old.file, name);
  const bool has_room = files_.take_download(file, name, download);
  files_.keep(old.file, name);
  return has_room;
}

void PublicationReconciler::tell_index(const ClockReading& now) {
  runtime::Listing listing = publication_.listing(now);
  listing.is_watched = is_watched();
  if (incoming_) {
    if (std::exchange(listing.has_ended, false)) {
      listing.serial = listing_ && !listing_->has_ended ? listing_->serial
                                                        : static_cast<std::uint64_t>(now.unix_ms);
    }
    if (listing.listed != incoming_->file) listing.unlisted.push_back(incoming_->file.hash);
  }
  const bool awaits_unblock =
      publication_.is_blocked() && now.steady >= listed_at_ + look_again_after;
  if (listing == listing_ && !awaits_unblock) return;
  io_.send_listing(listing);
  listing_ = std::move(listing);
  listed_at_ = now.steady;
}

void PublicationReconciler::serve_waiters(const ClockReading& now) {
  std::erase_if(tickets_, [&](const auto& entry) {
    if (!refresher_->has_served(entry.first, now)) return false;
    io_.send_checked({publication_.record().name, entry.second});
    return true;
  });
  for (Waiter& waiter : std::exchange(waiters_, {})) {
    const bool is_served = refresher_->has_served(waiter.checks, now);
    if (is_served || now.steady >= waiter.deadline) {
      waiter.then(is_served);
    } else {
      waiters_.push_back(std::move(waiter));
    }
  }
}

void PublicationReconciler::save() {
  const bool must_wait =
      !save_problem_.empty() && io_.now().steady < save_failed_at_ + look_again_after;
  if (is_saving_ || is_saved() || must_wait) return;
  is_saving_ = true;
  io_.save(publication_.saved(), [this, saved = publication_.saved()](const std::string& failure) {
    is_saving_ = false;
    save_problem_ = failure;
    save_failed_at_ = io_.now().steady;
    if (failure.empty()) saved_ = saved;
    // Only now, so that a crash cannot give one number to two versions.
    const PublicationRecord& record = saved.record;
    if (refresher_->speaks_for_owner() && record.current.number > 0 &&
        std::exchange(announced_serial_, record.serial) != record.serial) {
      io_.announce(record);
    }
    reconcile();
  });
}

void PublicationReconciler::report() {
  const Refresher::Counts before = std::exchange(counted_, refresher_->counts());
  io_.report_checks({counted_.unchanged - before.unchanged, counted_.changed - before.changed,
                     counted_.failed - before.failed});

  const std::string& name = publication_.record().name;
  const FileVersion& held = publication_.held();
  if (std::exchange(reported_version_, held).number != held.number && held.number > 0) {
    if (!publication_.is_ours()) publish_problem_.clear();
    io_.report_version(name, held);
  }
  // The texts have times in them, so only the first of a run is logged.
  const std::string problem = this->problem();
  if (std::exchange(reported_problem_, problem).empty() == problem.empty()) return;
  io_.report_problem(name, problem);
}

void PublicationReconciler::plan_wake(const ClockReading& now) {
  std::optional<policy::Seconds> first = refresher_->next_work(now);
  const auto consider = [&](std::optional<policy::Seconds> time) {
    if (time) first = std::min(*time, first.value_or(*time));
  };
  consider(publication_.fit_until(now));
  for (const Waiter& waiter : waiters_) consider(waiter.deadline);
  if (incoming_ || publication_.is_blocked() || !save_problem_.empty()) {
    consider(now.steady + look_again_after);
  }
  wake_ = first ? io_.start_timer(*first - now.steady, [this] { reconcile(); }) : nullptr;
}

}  // namespace paddock::cache_peer
