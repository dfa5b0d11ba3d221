#include "paddock/sim/overlay/cache_group.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace paddock::sim::overlay {
namespace {

// Far from the streams of a workload's groups, which count up from 0.
constexpr std::uint64_t holder_stream = std::uint64_t{1} << 40;

bool stores(const CacheRun& run, policy::FileId file) {
  return run.cache().state(file) == policy::FileState::stored;
}

}  // namespace

CacheGroup::CacheGroup(GroupRules rules, FillHandler on_fill)
    : rules_(std::move(rules)),
      on_fill_(std::move(on_fill)),
      random_(rules_.cache.seed, holder_stream),
      interval_end_(rules_.cache.interval.count()) {}

void CacheGroup::join(CacheNumber id, ByteCount capacity) {
  policy::Settings settings = rules_.cache;
  settings.capacity = capacity;
  members_.push_back(std::make_unique<Member>(Member{id, CacheRun(settings, rules_.transfers)}));
  CacheRun& run = members_.back()->run;
  run.open_until(now_);
  run.set_fill_rate_source([this, id](const policy::Admission& admission, Time time) {
    return supply(id, admission, time);
  });
  rank_members();
}

void CacheGroup::fail(CacheNumber id) { member(id).up = false; }

void CacheGroup::leave(CacheNumber id) {
  std::erase_if(members_, [id](const auto& each) { return each->id == id; });
  rank_members();
}

void CacheGroup::advance_to(Time time) {
  const auto for_each_up = [this](auto action) {
    for (const auto& each : members_) {
      if (each->up) action(*each);
    }
  };
  while (interval_end_ <= time) {
    // All finish their fetches first, since an opening interval may need any of them as a source.
    for_each_up([this](Member& each) { each.run.advance_to(interval_end_); });
    for_each_up([this](Member& each) {
      each.earlier_requests = std::exchange(each.requests, {});
      each.run.open_until(interval_end_);
    });
    interval_end_ += rules_.cache.interval.count();
  }
  for_each_up([time](Member& each) { each.run.open_until(time); });
  now_ = time;
}

GroupAnswer CacheGroup::request(CacheNumber home, const CacheRequest& demand) {
  advance_to(demand.time);
  Member& local = member(home);
  Member* holder = stores(local.run, demand.file) ? &local : any_holder(demand.file);

  GroupAnswer answer;
  if (holder != nullptr) answer.holder = holder->id;
  if (rules_.joined) {
    count_at_winners(demand, answer);
  } else {
    answer.winner = home;
    local.run.count(demand);
  }
  if (holder != nullptr) upload(*holder, demand);
  return answer;
}

std::optional<CacheNumber> CacheGroup::first_winner(policy::FileId file) const {
  std::size_t silent = 0;
  const std::vector<Member*> first = winners(file, 1, silent);
  return first.empty() ? std::nullopt : std::optional(first[0]->id);
}

std::unordered_map<policy::FileId, std::size_t> CacheGroup::copies() const {
  std::unordered_map<policy::FileId, std::size_t> copies;
  for (const auto& each : members_) {
    if (!each->up) continue;
    for (const policy::FileStatus& held : each->run.cache().held_files()) {
      if (held.state == policy::FileState::stored) ++copies[held.file];
    }
  }
  return copies;
}

CacheGroup::Member& CacheGroup::member(CacheNumber id) const {
  const auto found = std::ranges::find(members_, id, &Member::id);
  if (found == members_.end()) throw std::logic_error("no such cache in the group");
  return **found;
}

void CacheGroup::rank_members() {
  std::vector<policy::Contender> contenders;
  contenders.reserve(members_.size());
  for (const auto& each : members_)
    contenders.push_back({each->id, each->run.cache().settings().capacity});
  placement_ = policy::Placement(std::move(contenders));
}

std::vector<CacheGroup::Member*> CacheGroup::winners(policy::FileId file, std::size_t count,
                                                     std::size_t& silent) const {
  silent = 0;
  // Nearly always enough, and much cheaper than ranking them all.
  if (count == 1 && !members_.empty()) {
    if (Member* first = members_[placement_.first_winner(file)].get(); first->up) return {first};
  }
  std::vector<Member*> found;
  for (const std::size_t position : placement_.winners(file)) {
    Member* each = members_[position].get();
    if (each->up && found.size() < count) found.push_back(each);
    if (found.empty()) ++silent;
  }
  return found;
}

void CacheGroup::count_at_winners(const CacheRequest& demand, GroupAnswer& answer) {
  Member& first = *winners(demand.file, 1, answer.silent_winners).at(0);
  answer.winner = first.id;
  const std::uint64_t requests = ++first.requests[demand.file];
  const auto earlier = first.earlier_requests.find(demand.file);
  // The last interval counts too, or further copies would lose their share whenever one opens.
  const std::uint64_t recent =
      earlier == first.earlier_requests.end() ? requests : std::max(requests, earlier->second);
  const std::size_t copies = policy::copies_for(recent, rules_.requests_per_copy, members_.size());
  // Further copies wait for the first, so that the file leaves its handset once.
  if (copies == 1 || !answer.holder) {
    first.run.count(demand);
    return;
  }
  const std::vector<Member*> sharers = winners(demand.file, copies, answer.silent_winners);
  sharers[(requests - 1) % sharers.size()]->run.count(demand);
}

CacheGroup::Member* CacheGroup::any_holder(policy::FileId file) {
  if (!rules_.joined) return nullptr;
  Member* chosen = nullptr;
  std::size_t holders = 0;
  for (const auto& each : members_) {
    if (!each->up || !stores(each->run, file)) continue;
    if (++holders == 1 || random_.below(holders) == 0) chosen = each.get();
  }
  return chosen;
}

void CacheGroup::upload(Member& holder, const CacheRequest& demand) const {
  // A copy that is sent no requests is in the wrong place. It serves, but is left to age out.
  const auto is_wanted_here = [&] {
    const auto status = holder.run.cache().status(demand.file);
    return status && (status->requests > 0 || status->previous_requests > 0);
  };
  holder.run.start_upload(demand, !rules_.joined || is_wanted_here());
}

std::optional<Rate> CacheGroup::supply(CacheNumber id, const policy::Admission& admission,
                                       Time time) {
  Fill fill{.cache = id, .file = admission.file, .size = admission.size};
  Member* source = any_holder(admission.file);
  if (source != nullptr) fill.source = source->id;
  if (!on_fill_(fill)) return {};
  if (source == nullptr) return rules_.transfers.fill_rate;
  upload(*source, {.time = time,
                   .file = fill.file,
                   .size = fill.size,
                   .bytes = fill.size,
                   .downlink = rules_.rate_between_caches});
  return rules_.rate_between_caches;
}

std::optional<double> copies_per_file(const CacheGroup& group) {
  const auto copies = group.copies();
  if (copies.empty()) return {};
  std::size_t total = 0;
  for (const auto& [file, count] : copies) total += count;
  return static_cast<double>(total) / static_cast<double>(copies.size());
}

}  // namespace paddock::sim::overlay
