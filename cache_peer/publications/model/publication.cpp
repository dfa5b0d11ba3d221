#include "paddock/cache_peer/publications/model/publication.hpp"

#include "paddock/policy/freshness/update_filter.hpp"

namespace paddock::cache_peer {

std::optional<std::string> Publication::bar_to_publishing() const {
  if (!record().is_live()) return std::nullopt;
  // The claim keeps the name that the site had then.
  if (!is_ours() && record().claim.site != local_.site) {
    return "it belongs to the site " + record().claim.site + ", and only its owner can change it";
  }
  if (record().is_followed) return "it follows a URL; change the file there, or cache.follow";
  return std::nullopt;
}

void Publication::add_version(const FileKey& file, const ClockReading& now, policy::Version least) {
  PublicationRecord& record = saved_.record;
  if (!record.is_live() || record.current.file != file) {
    const policy::Version next = record.current.number + 1;
    if (!record.is_live()) record.claim = {next, now.unix_ms, local_.site};
    const std::int64_t next_second = (record.current.published_ms / 1000 + 1) * 1000;
    retire_current(file.hash);
    record.current = {std::max(next, least), file, std::max(now.unix_ms, next_second)};
    record.has_ended = false;
  } else if (is_ours() && record.state == ReplicaState::valid) {
    return;
  }
  record.state = ReplicaState::valid;
  sign(now);
}

void Publication::set_terms(const runtime::RefreshConfig& refresh, bool is_followed,
                            const ClockReading& now) {
  PublicationRecord& record = saved_.record;
  if (record.refresh == refresh && record.is_followed == is_followed && is_ours()) return;
  record.refresh = refresh;
  record.is_followed = is_followed;
  sign(now);
}

void Publication::set_owner_state(ReplicaState state, const ClockReading& now) {
  if (record().is_live() && std::exchange(saved_.record.state, state) != state) sign(now);
}

void Publication::end(const ClockReading& now) {
  if (!record().is_live()) return;
  retire_current({});
  // The end has a number, so that a later claim can be told from a rival one.
  ++saved_.record.current.number;
  saved_.record.has_ended = true;
  saved_.validators = {};
  lose_copy();
  sign(now);
}

void Publication::stand_behind(std::int64_t time_ms, const ClockReading& now) {
  NameClaim& claim = saved_.record.claim;
  claim = {claim.first_version, std::max(now.unix_ms, time_ms + 1), local_.site};
  sign(now);
}

void Publication::succeed(const PublicationRecord& former, const ClockReading& now) {
  PublicationRecord& record = saved_.record;
  const bool had_current = has_current();
  const bool is_same = former.is_live() && former.current.file == record.current.file;
  record.current.number =
      std::max(record.current.number, former.current.number + (is_same ? 0 : 1));
  record.claim =
      former.is_live() ? former.claim : NameClaim{record.current.number, now.unix_ms, local_.site};
  record.serial = std::max(record.serial, former.serial);
  std::vector<protocol::FileHash> old = former.old;
  old.push_back(former.current.file.hash);
  std::erase_if(old, [&](const auto& hash) { return std::ranges::count(record.old, hash) > 0; });
  record.old.insert(record.old.begin(), old.begin(), old.end());
  retire_current(record.current.file.hash);
  if (had_current) saved_.held = record.current;
  sign(now);
}

void Publication::restate_contact(const ClockReading& now) {
  if (is_ours() && record().is_live() &&
      (record().holder != local_.contact || record().fan_out != local_.config.fan_out)) {
    sign(now);
  }
}

void Publication::reclaim(const ClockReading& now) {
  if (!is_ours() && record().is_live() && record().claim.site == local_.site &&
      record().holder.url == local_.contact.url) {
    set_terms(record().refresh, false, now);
  }
}

void Publication::retire_current(const protocol::FileHash& successor) {
  std::vector<protocol::FileHash>& old = saved_.record.old;
  if (record().is_live()) old.push_back(record().current.file.hash);
  std::erase(old, successor);
  if (old.size() > PublicationRecord::most_old_versions) {
    old.erase(old.begin(), old.end() - PublicationRecord::most_old_versions);
  }
}

void Publication::sign(const ClockReading& now) {
  PublicationRecord& record = saved_.record;
  record.holder = local_.contact;
  record.fan_out = local_.config.fan_out;
  record.serial = std::max(record.serial + 1, static_cast<std::uint64_t>(now.unix_ms));
  note_lag(now);
}

bool Publication::take(const PublicationRecord& record, const ClockReading& now) {
  if (!record.supersedes(saved_.record)) return false;
  if (is_ours() && saved_.record.is_live() && record.has_ended &&
      record.claim != saved_.record.claim) {
    // Another site's publication of the name has ended, which is no reason to end this one.
    succeed(record, now);
    return true;
  }
  if (record.claim != saved_.record.claim) saved_.highest_listed = 0;
  saved_.record = record;
  // The versions of a claim that lost are no versions of this one.
  if (!record.is_live() || (held().number >= record.current.number && !has_current())) lose_copy();
  note_lag(now);
  return true;
}

void Publication::hold(const FileVersion& version, const ClockReading& now) {
  const bool is_of_this_claim =
      version == record().current || version.number < record().current.number;
  if (!record().is_live() || !is_of_this_claim || version.number <= held().number) return;
  saved_.held = version;
  saved_.behind_since_ms = 0;
  note_lag(now);
}

void Publication::lose_copy() {
  saved_.held = {};
  saved_.behind_since_ms = 0;
}

void Publication::note_listed(const ClockReading& now) {
  if (const auto version = listed(now)) {
    saved_.highest_listed = std::max(saved_.highest_listed, version->number);
  }
}

void Publication::set_blocked(const protocol::FileHash& hash, bool is_blocked) {
  if (is_blocked && hash == record().current.file.hash) blocked_ = hash;
  if (!is_blocked && blocked_ == hash) blocked_.reset();
}

void Publication::note_lag(const ClockReading& now) {
  constexpr std::int64_t long_ago = 1;
  const FileVersion& current = record().current;
  if (held().number == 0 || newest() <= held().number) {
    saved_.behind_since_ms = 0;
  } else if (saved_.behind_since_ms != 0) {
    return;
  } else if (current.number == held().number) {
    saved_.behind_since_ms = now.unix_ms;
  } else {
    // The time of a version that was missed is not known.
    const bool is_next = current.number == held().number + 1;
    saved_.behind_since_ms = is_next ? std::min(now.unix_ms, current.published_ms) : long_ago;
  }
}

/// An owner that is stale itself is about to add a version.
policy::Version Publication::newest() const {
  return record().current.number + (record().state == ReplicaState::stale ? 1 : 0);
}

ReplicaState Publication::state() const {
  policy::ReplicaStatus status(held().number);
  status.on_push(newest());
  if (!is_owner_reachable_ || record().state == ReplicaState::possibly_stale) status.on_failure();
  return status.state();
}

bool Publication::is_fit(const ClockReading& now) const {
  if (held().number == 0) return false;
  if (state() != ReplicaState::stale) return true;
  if (held().number < saved_.highest_listed) return false;
  const auto& [time, versions] = local_.config.tolerance;
  // Every site hears from the owner itself, whose tolerance is 0, whoever sends it the bytes.
  if (versions && policy::should_forward_version(newest(), held().number,
                                                 {.child = static_cast<double>(*versions)})) {
    return false;
  }
  return time ? now.unix_ms < saved_.behind_since_ms + time->count() : versions.has_value();
}

std::optional<policy::Seconds> Publication::fit_until(const ClockReading& now) const {
  const auto& time = local_.config.tolerance.time;
  if (!time || state() != ReplicaState::stale || !is_fit(now)) return std::nullopt;
  return now.steady + *time - protocol::Duration(now.unix_ms - saved_.behind_since_ms);
}

std::optional<FileVersion> Publication::listed(const ClockReading& now) const {
  if (is_fit(now)) return held();
  if (!record().is_live() || record().state == ReplicaState::stale) return std::nullopt;
  return record().current;
}

runtime::Listing Publication::listing(const ClockReading& now) const {
  // A cache that has had no version yet must not overrule one that has.
  runtime::Listing listing{.name = record().name,
                           .serial = record().current.number > 0 ? record().serial : 0,
                           .has_ended = !record().is_live()};
  if (listing.has_ended) return listing;
  listing.unlisted = record().old;
  listing.unlisted.push_back(record().current.file.hash);
  if (const auto version = listed(now)) {
    listing.listed = version->file;
    std::erase(listing.unlisted, version->file.hash);
  }
  return listing;
}

}  // namespace paddock::cache_peer
