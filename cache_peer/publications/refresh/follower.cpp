#include "paddock/cache_peer/publications/refresh/follower.hpp"

#include "paddock/cache_peer/publications/web/answers.hpp"

namespace paddock::cache_peer {
namespace {

using policy::CheckResult;

Validators validators_in(const WebHead& head, std::string url) {
  // Servers build both from the file's time in seconds, so a second change within the second of
  // the first would not show.
  const bool is_too_young = head.paddock_version == 0 && head.modified_ms != 0 &&
                            std::abs(head.date_ms - head.modified_ms) <= 1000;
  const bool has_any = !head.etag.empty() || !head.last_modified.empty();
  return {std::move(url),
          head.path,
          head.etag,
          head.last_modified,
          has_any && !is_too_young,
          head.paddock_version,
          head.modified_ms};
}

bool shows_change(const WebHead& head, const Validators& known) {
  if (!head.etag.empty() && !known.etag.empty()) return head.etag != known.etag;
  // A page that is made anew for each request is always young, whatever its content.
  return head.modified_ms != 0 && known.are_reliable && head.last_modified != known.last_modified;
}

}  // namespace

Follower::Follower(Publication& publication, const MemberList& members,
                   runtime::FollowConfig config, const ClockReading& now)
    : Refresher(publication, members, now), config_(std::move(config)) {
  if (publication.record().is_live() && !publication.is_ours()) {
    rival_ = publication.record();
    publication.stand_behind(rival_->claim.time_ms, now);
  }
  if (publication.validators().url != config_.url) publication.validators() = {};
  publication.set_terms(config_.refresh, true, now);
  follow_terms(now);
}

void Follower::on_announcement(const PublicationRecord& record, const ClockReading& now) {
  const PublicationRecord& own = publication().record();
  if (!record.supersedes(own) || (rival_ && !record.supersedes(*rival_))) return;
  rival_ = record;
  const bool tells_of_change =
      record.current.file != own.current.file || record.state == ReplicaState::stale;
  if (is_rival_gone() || (tells_of_change && uses_push(schedule().settings().mode))) check_now(now);
}

void Follower::on_members_changed(const ClockReading& now) {
  if (is_rival_gone()) check_now(now);
}

bool Follower::speaks_for_owner() const {
  return !rival_ || !rival_->supersedes(publication().record());
}

/// It has ended, or it is this site's from a cache that is down or has lost its data.
bool Follower::is_rival_gone() const {
  if (speaks_for_owner()) return false;
  return !rival_->is_live() || (rival_->claim.site == publication().record().claim.site &&
                                members().is_complete() && !members().has(rival_->holder.id));
}

std::optional<WebRequest> Follower::next_request(std::uint64_t room, const ClockReading& now) {
  if (is_checking() || !is_check_due(now)) return std::nullopt;
  begin_check(now);
  WebRequest request{.url = config_.url,
                     .is_download = true,
                     .max_size = std::min(room, config_.max_size.value_or(room)),
                     .patience = std::chrono::seconds(25),
                     .ca_file = config_.ca_file,
                     .proxy = config_.proxy};
  // A web cache on the way must ask the origin too.
  request.headers.emplace_back("Cache-Control", "max-age=0");
  const Validators& known = publication().validators();
  is_conditional_ =
      known.are_reliable && (publication().has_current() || publication().is_blocked());
  if (is_conditional_ && !known.etag.empty()) {
    request.headers.emplace_back("If-None-Match", known.etag);
  }
  if (is_conditional_ && !known.last_modified.empty()) {
    request.headers.emplace_back("If-Modified-Since", known.last_modified);
  }
  return request;
}

/// A Paddock origin with an earlier version is a replica that lags. One that has lost its data
/// counts from 1 again, but with later times.
bool Follower::is_behind_us(const WebHead& head) const {
  const Validators& known = publication().saved().validators;
  return head.paddock_version != 0 && head.paddock_version < known.origin_version &&
         head.modified_ms <= known.origin_time_ms;
}

void Follower::on_head(const WebHead& head, const ClockReading& now) {
  // The old version leaves searches now, and not only when a long download ends.
  if (!has_cried_wolf_ && shows_change(head, publication().validators()) && !is_behind_us(head)) {
    publication().set_owner_state(ReplicaState::stale, now);
  }
}

std::optional<FileVersion> Follower::on_result(const WebResult& result, const ClockReading& now) {
  const WebHead& head = result.head;
  const bool is_whole = result.failure.empty();
  if (is_whole && is_behind_us(head)) {
    fail("it has only version " + std::to_string(head.paddock_version), now);
  } else if (is_whole && head.status == http_status::ok) {
    return take_download(result, now);
  } else if (!is_whole || head.status != http_status::not_modified || !is_conditional_) {
    fail(result.cause(), now);
  } else {
    // After a redirect to another file, the validators of the last one say nothing.
    if (head.path != publication().validators().path) {
      publication().validators().are_reliable = false;
      check_now(now);
    }
    has_cried_wolf_ = false;
    publication().set_owner_state(ReplicaState::valid, now);
    confirm(now);
    end_check(CheckResult::unchanged, now);
  }
  return std::nullopt;
}

std::optional<FileVersion> Follower::take_download(const WebResult& result,
                                                   const ClockReading& now) {
  const PublicationRecord& record = publication().record();
  const bool is_first = !record.is_live();
  const bool is_new = is_first || record.current.file != result.file;
  if (!is_new && shows_change(result.head, publication().validators())) has_cried_wolf_ = true;
  found_ = is_new ? CheckResult::changed : CheckResult::unchanged;
  publication().add_version(result.file, now, result.head.paddock_version);
  // Whatever the clocks say, a Paddock origin in this cluster had the name first.
  if (is_first && result.head.paddock_version != 0) {
    publication().stand_behind(result.head.modified_ms + 1000, now);
  }
  publication().validators() = validators_in(result.head, config_.url);
  confirm(now);
  is_storing_ = !publication().has_current() && !publication().is_blocked();
  if (is_storing_) return record.current;
  end_check(found_, now);
  return std::nullopt;
}

void Follower::on_stored(const std::string& failure, const ClockReading& now) {
  is_storing_ = false;
  failure.empty() ? end_check(found_, now) : fail_check(failure, now);
}

/// The origin has just said that the current version is its own.
void Follower::confirm(const ClockReading& now) {
  publication().set_owner_reachable(true);
  if (is_rival_gone()) publication().succeed(*rival_, now);
}

void Follower::fail(const std::string& cause, const ClockReading& now) {
  if (publication().record().state == ReplicaState::valid) {
    publication().set_owner_state(ReplicaState::possibly_stale, now);
  }
  fail_check(without_secrets(config_.url) + ": " + cause, now);
}

}  // namespace paddock::cache_peer
