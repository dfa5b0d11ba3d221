#include "paddock/index_server/cluster/erasures.hpp"

namespace paddock::index_server {
namespace {

constexpr Duration caches_erasure_time = std::chrono::seconds(3);
constexpr Duration sites_erasure_time = std::chrono::seconds(5);

}  // namespace

void Erasures::start(const std::string& subscriber, Done done) {
  if (known_caches_.all().size() <= 1) return ask_sites(subscriber, {}, done);
  ask_caches(subscriber, [this, subscriber, done = std::move(done)](const ErasureDone& here) {
    Result result{.usage_records = here.usage_records};
    if (!here.is_complete) result.unconfirmed.push_back(settings_.name);
    ask_sites(subscriber, std::move(result), done);
  });
}

void Erasures::ask_sites(const std::string& subscriber, Result so_far, const Done& done) {
  // Sites may have joined that this one has not heard of.
  if (messenger_.is_on() && !messenger_.is_connected()) {
    so_far.unconfirmed.emplace_back("any that only NATS knows of");
  }
  const auto result = std::make_shared<Result>(std::move(so_far));
  const auto waiting =
      std::make_shared<std::vector<OtherSites::KnownSite>>(other_sites_.known_sites());
  const auto on_answer = [result, waiting](SiteId from, SiteMessage& answer) {
    const auto* erased = std::get_if<ErasureDone>(&answer);
    if (erased == nullptr) return;
    result->requests += erased->requests;
    result->usage_records += erased->usage_records;
    if (!erased->is_complete) return;
    std::erase_if(*waiting, [&](const OtherSites::KnownSite& site) { return site.id == from; });
  };
  const auto on_settled = [result, waiting, done] {
    for (const auto& site : *waiting) result->unconfirmed.push_back(site.announcement.name);
    done(*result);
  };
  if (!messenger_.ask(ErasureWanted{subscriber}, sites_erasure_time, {on_answer, on_settled})) {
    on_settled();
  }
}

void Erasures::receive(SiteId from, std::uint64_t ticket, const ErasureWanted& wish) {
  if (!erase_log_) return;
  erase_log_(wish.subscriber, [this, from, ticket, wish](std::optional<std::uint64_t> rows) {
    ask_caches(wish.subscriber, [this, from, ticket, rows](ErasureDone done) {
      done.requests = rows.value_or(0);
      done.is_complete = done.is_complete && rows.has_value();
      messenger_.answer(from, ticket, done);
    });
  });
}

void Erasures::ask_caches(const std::string& subscriber,
                          std::function<void(const ErasureDone&)> done) {
  const auto logged_in = static_cast<std::size_t>(std::ranges::count_if(
      caches_, [](const CacheStatus& cache) { return cache.client != nullptr; }));
  const bool is_complete = logged_in >= known_caches_.all().size();
  rounds_[++last_ticket_] = {
      now_() + caches_erasure_time, logged_in, {.is_complete = is_complete}, std::move(done)};
  caches_.tell_all(runtime::encode_team_message(runtime::EraseOrder{last_ticket_, subscriber}));
}

void Erasures::receive(const runtime::Erased& erased) {
  const auto found = rounds_.find(erased.ticket);
  if (found == rounds_.end() || found->second.awaited == 0) return;
  --found->second.awaited;
  found->second.tally.usage_records += erased.records;
}

void Erasures::tick() {
  for (auto next = rounds_.begin(); next != rounds_.end();) {
    const auto at = next++;
    if (at->second.awaited > 0 && now_() < at->second.deadline) continue;
    Round round = std::move(rounds_.extract(at).mapped());
    round.tally.is_complete = round.tally.is_complete && round.awaited == 0;
    round.done(round.tally);
  }
}

}  // namespace paddock::index_server
