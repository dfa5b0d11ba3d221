#include "paddock/sim/overlay/network/lookups.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace paddock::sim::overlay {
namespace {

// All files are alike, so their size does not matter.
constexpr ByteCount network_file_size = mebibyte;

}  // namespace

std::string to_string(Caching caching) {
  constexpr std::array names{"none", "independent", "top"};
  return names.at(static_cast<std::size_t>(caching));
}

void PeerLoad::close_interval(std::size_t peers) {
  const auto total = std::accumulate(amounts_.begin(), amounts_.end(), std::uint64_t{0});
  if (total > 0) {
    const auto busiest = static_cast<double>(std::ranges::max(amounts_));
    imbalances_.add(busiest * static_cast<double>(peers) / static_cast<double>(total));
  }
  amounts_.clear();
}

std::optional<PeerId> FileLookup::ask_overlay(OperationCost& cost) {
  if (!std::exchange(asked_, true)) keeper_ = overlay_.lookup(origin_, file_, cost_);
  cost.count(cost_);
  cost.wait(cost_.elapsed());
  return keeper_;
}

LookupRun::LookupRun(const NetworkModel& model, Caching caching, const Peers& peers,
                     Overlay& overlay)
    : model_(model),
      caching_(caching),
      peers_(peers),
      overlay_(overlay),
      caches_({.cache = model.cache,
               .joined = caching == Caching::top,
               .requests_per_copy = model.requests_per_copy},
              [this](const Fill& wanted) { return fill(wanted); }) {}

void LookupRun::add_cache(PeerId peer) {
  caches_.join(peer, model_.files_per_cache * network_file_size);
}

void LookupRun::look_up(FileLookup& search, PeerId nearest_cache, Time time) {
  OperationCost cost(peers_);
  std::optional<PeerId> server;
  if (caching_ != Caching::none) server = ask_caches(search, nearest_cache, time, cost);
  if (!measuring_) return;

  ++lookups_;
  if (server) {
    ++hits_;
    cache_load_.add(*server, 1);
  } else {
    server = search.ask_overlay(cost);
  }
  charge(cost, server);
  if (server) {
    latencies_.push_back(cost.elapsed());
  } else if (const PeerId keeper = overlay_.locations().keeper(search.file());
             keeper == no_peer || !peers_.is_up(keeper)) {
    ++lost_;
  }
}

void LookupRun::close_interval() {
  message_load_.close_interval(model_.peers);
  upload_load_.close_interval(model_.peers);
  cache_load_.close_interval(model_.caches);
}

LookupFigures LookupRun::figures() {
  std::ranges::sort(latencies_);
  const auto answered = static_cast<double>(latencies_.size());
  const auto total_time = std::accumulate(latencies_.begin(), latencies_.end(), std::uint64_t{0});
  LookupFigures figures{.latency = quotient(static_cast<double>(total_time) / 1000, answered),
                        .failure_ratio = quotient(lookups_ - answered, lookups_),
                        .lost_ratio = quotient(lost_, lookups_),
                        .hit_ratio = quotient(hits_, lookups_),
                        .messages = quotient(messages_, lookups_),
                        .message_imbalance = message_load_.imbalance(),
                        .upload_imbalance = upload_load_.imbalance(),
                        .cache_imbalance = cache_load_.imbalance(),
                        .copies_per_file = copies_per_file(caches_)};
  if (!latencies_.empty())
    figures.latency_p95 = static_cast<double>(latencies_[latencies_.size() * 95 / 100]) / 1000;
  return figures;
}

std::optional<PeerId> LookupRun::ask_caches(const FileLookup& search, PeerId home, Time time,
                                            OperationCost& cost) {
  if (!cost.send(search.origin(), home)) return {};
  const GroupAnswer answer = caches_.request(
      home,
      {.time = time, .file = search.file(), .size = network_file_size, .bytes = network_file_size});

  // The winner is told of every request, but a cache that has the file does not wait for that.
  OperationCost to_winner(peers_);
  to_winner.count(home, static_cast<std::uint32_t>(answer.silent_winners));
  to_winner.wait(answer.silent_winners * peers_.timeout());
  to_winner.send(home, answer.winner);
  cost.count(to_winner);
  if (answer.holder != home) {
    cost.wait(to_winner.elapsed());
    if (answer.holder) cost.send(answer.winner, *answer.holder);
  }
  cost.send(answer.holder.value_or(answer.winner), search.origin());
  return answer.holder;
}

bool LookupRun::fill(const Fill& fill) {
  OperationCost cost(peers_);
  std::optional<PeerId> source = fill.source;
  if (source) {
    cost.ask(fill.cache, *source);
  } else {
    source = overlay_.lookup(fill.cache, fill.file, cost);
  }
  if (measuring_) charge(cost, source);
  return source.has_value();
}

void LookupRun::charge(const OperationCost& cost, std::optional<PeerId> uploader) {
  messages_ += static_cast<double>(cost.messages());
  for (const OperationCost::Sent& sent : cost.sent()) message_load_.add(sent.sender, sent.messages);
  if (uploader) upload_load_.add(*uploader, 1);
}

}  // namespace paddock::sim::overlay
