#include "paddock/cache_peer/publications/refresh/replicator.hpp"

#include <fmt/core.h>

#include "paddock/cache_peer/publications/web/answers.hpp"
#include "paddock/protocol/wire/reader.hpp"
#include "paddock/runtime/config/publication_name.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cache_peer {

using namespace std::chrono_literals;

Replicator::Replicator(Publication& publication, const MemberList& members, const ClockReading& now)
    : Refresher(publication, members, now), rounds_(schedule()) {
  judge_owner();
}

bool Replicator::has_owner_to_ask() const {
  return publication().record().is_live() && !publication().is_ours();
}

// Hearing of versions.

void Replicator::on_announcement(const PublicationRecord& record, const ClockReading& now) {
  const PublicationRecord& known = publication().record();
  const bool is_invalidation = known.is_live() && record.is_live() && record.claim == known.claim &&
                               record.refresh == known.refresh && record.holder == known.holder;
  // The pull modes go by their checks, for as long as those are answered.
  if (is_invalidation && !uses_push(schedule().settings().mode) && has_reached_owner_) return;
  const policy::Version before = known.current.number;
  if (!take(record, now)) return;
  if (known.current.number != before) schedule().on_push(now.steady);
  if (!has_reached_owner_) check_now(now);
  on_members_changed(now);
}

bool Replicator::take(const PublicationRecord& record, const ClockReading& now) {
  const FileVersion before = publication().record().current;
  if (!publication().take(record, now)) return false;
  follow_terms(now);
  if (record.current != before) start_over(now);
  return true;
}

void Replicator::on_members_changed(const ClockReading& now) {
  const bool hears = members().is_complete() && members().has(publication().record().holder.id);
  if (members().is_complete() && !hears) publication().reclaim(now);
  if (std::exchange(hears_owner_, hears) != hears) {
    hears ? on_reconnect(now) : check_now(now);
    if (hears) start_over(now);
  }
  judge_owner();
}

void Replicator::judge_owner() {
  schedule().set_connectivity(hears_owner_ ? 1 : 0);
  // Without polls, a check says nothing about the time after it.
  const bool is_deaf = schedule().settings().mode == policy::RefreshMode::push && !hears_owner_;
  publication().set_owner_reachable(publication().is_ours() || (has_reached_owner_ && !is_deaf));
}

void Replicator::on_wanted(policy::Version version, const ClockReading& now) {
  wanted_ = std::max(wanted_, version);
  if (version > publication().record().current.number) check_now(now);
}

void Replicator::on_copy_missing(const ClockReading& now) {
  if (!download_) start_over(now);
}

std::optional<WebRequest> Replicator::next_request(std::uint64_t room, const ClockReading& now) {
  judge_owner();
  if (is_checking() || download_) return std::nullopt;
  if (is_fetching(now) && (is_downloads_turn_ || !is_check_due(now))) {
    if (auto request = start_download(room, now)) return request;
  }
  return is_check_due(now) ? std::optional(start_check(now)) : std::nullopt;
}

WebRequest Replicator::start_check(const ClockReading& now) {
  begin_check(now);
  is_downloads_turn_ = true;
  const PublicationRecord& record = publication().record();
  return {.url = publication_url(record.holder.url, record.name) + "/record",
          .headers = {{"Authorization", "Bearer " + record.holder.pass},
                      {"If-None-Match", fmt::format("\"{}\"", record.serial)}},
          .max_size = 1 << 20,
          .patience = 5s};
}

void Replicator::take_check(const WebResult& result, const ClockReading& now) {
  const PublicationRecord& known = publication().record();
  const policy::Version before = known.current.number;
  const int status = result.failure.empty() ? result.head.status : 0;
  std::string failure = status == http_status::not_modified ? "" : result.cause();
  if (status == http_status::ok) {
    try {
      const PublicationRecord record = decode_record(result.body);
      const bool is_ours =
          runtime::publication_key(record.name) == runtime::publication_key(known.name);
      failure = is_ours ? "" : "it answered for another name";
      if (is_ours) take(record, now);
    } catch (const protocol::DecodeError& error) {
      failure = error.what();
    }
  }
  has_reached_owner_ = failure.empty();
  if (has_reached_owner_) {
    using policy::CheckResult;
    end_check(known.current.number == before ? CheckResult::unchanged : CheckResult::changed, now);
  } else {
    fail_check(fmt::format("the site {} at {}: {}", known.claim.site, known.holder.url, failure),
               now);
  }
  on_members_changed(now);
}

// Getting them.

bool Replicator::needs_version(const ClockReading& now) const {
  const Publication& copy = publication();
  if (!copy.record().is_live() || copy.has_current() || copy.is_blocked()) return false;
  return !copy.is_fit(now) || wanted_ > copy.held().number;
}

bool Replicator::is_fetching(const ClockReading& now) const {
  return download_ || (needs_version(now) && rounds_.is_due(now.steady));
}

std::optional<policy::Seconds> Replicator::next_work(const ClockReading& now) const {
  if (is_checking() || download_) return std::nullopt;
  const auto check = next_check();
  const auto round = std::max(rounds_.next_check(), std::optional(ask_again_at_));
  // A round that is due and has not begun waits for the member list.
  if (!needs_version(now) || *round <= now.steady) return check;
  return std::min(*round, check.value_or(*round));
}

std::optional<WebRequest> Replicator::start_download(std::uint64_t room, const ClockReading& now) {
  const PublicationRecord& record = publication().record();
  const FileVersion& version = record.current;
  if (version.file.size > room) {
    back_off(fmt::format("no room for {}; raise cache.capacity",
                         runtime::format_size(version.file.size)),
             now);
    return std::nullopt;
  }
  const auto sources = members().sources(record);
  if (!sources || now.steady < ask_again_at_) return std::nullopt;
  const auto source = std::ranges::find_if(*sources, [&](const VersionSource& candidate) {
    return std::ranges::count(tried_, candidate.contact.id) == 0;
  });
  if (source == sources->end()) {
    back_off(publication().is_ours() ? "the cache has lost its copy; publish it again"
                                     : download_problem_,
             now);
    return std::nullopt;
  }
  download_ = {version, *source, now.steady};
  is_downloads_turn_ = false;
  return WebRequest{
      .url = fmt::format("{}/copy?version={}&hash={}{}",
                         publication_url(source->contact.url, record.name), version.number,
                         version.file.hash.hex(), source->is_upstream ? "&wait=1" : ""),
      .headers = {{"Authorization", "Bearer " + source->contact.pass}},
      .is_download = true,
      .max_size = version.file.size,
      .patience = std::chrono::ceil<std::chrono::seconds>(longest_web_wait) + 5s};
}

std::optional<FileVersion> Replicator::on_result(const WebResult& result, const ClockReading& now) {
  if (!download_) {
    take_check(result, now);
    return std::nullopt;
  }
  const int status = result.failure.empty() ? result.head.status : 0;
  if (status == http_status::ok && result.file == download_->version.file)
    return download_->version;

  const Download failed = std::exchange(download_, std::nullopt).value();
  if (failed.version != publication().record().current) return std::nullopt;
  // The source is still fetching it. If it says so at once, it has yet to hear of the version.
  constexpr int most_early_asks = 10;
  if (status == http_status::accepted &&
      (now.steady - failed.begun >= 1s || ++early_asks_ <= most_early_asks)) {
    ask_again_at_ = failed.begun + 200ms;
    return std::nullopt;
  }
  early_asks_ = 0;
  if (status == http_status::gone) check_now(now);
  tried_.push_back(failed.source.contact.id);
  download_problem_ =
      fmt::format("version {} did not come from the site {} at {}: {}", failed.version.number,
                  failed.source.site, failed.source.contact.url,
                  status == http_status::ok ? "it sent other content" : result.cause());
  return std::nullopt;
}

void Replicator::on_stored(const std::string& failure, const ClockReading& now) {
  download_.reset();
  failure.empty() ? start_over(now) : back_off(failure, now);
}

void Replicator::start_over(const ClockReading& now) {
  early_asks_ = 0;
  tried_.clear();
  rounds_ = {schedule().settings(), now.steady};
  download_problem_.clear();
}

void Replicator::back_off(std::string cause, const ClockReading& now) {
  tried_.clear();
  rounds_.on_failure(now.steady);
  download_problem_ = std::move(cause);
}

const std::string& Replicator::problem() const {
  const bool is_download_to_blame = !download_problem_.empty() && !publication().has_current();
  return is_download_to_blame ? download_problem_ : Refresher::problem();
}

}  // namespace paddock::cache_peer
