#include "paddock/sim/peercast/peercast_study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "paddock/sim/peercast/schemes.hpp"
#include "paddock/sim/report/format.hpp"

namespace paddock::sim {
namespace {

constexpr const char* fidelity_loss = "loss_of_fidelity";
constexpr const char* all_messages = "messages";
constexpr const char* source_load = "source_load";

std::vector<StudyFigure> peercast_figures() {
  return {{{fidelity_loss, "Loss of fidelity", Unit::ratio}},
          {{all_messages, "Messages", Unit::count}, true},
          {{source_load, "Source load", Unit::number}, true},
          {{"peer_load", "Peer load", Unit::number}},
          {{"bytes", "Traffic", Unit::bytes}, true},
          {{"update_messages", "Updates", Unit::count}},
          {{"poll_messages", "Polls", Unit::count}},
          {{"heartbeat_messages", "Heartbeats", Unit::count}},
          {{"upkeep_messages", "Upkeep", Unit::count}},
          {{"construction_messages", "To build", Unit::count}},
          {{"construction_bytes", "Bytes to build", Unit::bytes}},
          {{"join_time", "Join time", Unit::seconds}},
          {{"repair_time", "Repair time", Unit::seconds}},
          {{"mean_depth", "Depth", Unit::number}},
          {{"most_dependants", "Most dependants", Unit::count}},
          {{"joins_at_source", "Joins at source", Unit::count}},
          {{"backups_used", "Backups used", Unit::count}}};
}

Figures figures_of(const SchemeOutcome& outcome, const PeercastModel& model) {
  const auto real = [](std::size_t count) { return static_cast<double>(count); };
  const auto bytes = [&](const MessageCounts& counts) {
    const std::size_t large = counts.upkeep - counts.pings;
    return real(large) * real(model.network.control_size) +
           real(counts.total() - large) * real(model.network.update_size);
  };
  const auto load = [&](auto first, auto last) {
    return std::accumulate(first, last, 0.0) / static_cast<double>(last - first) / model.duration;
  };
  const auto first_source = outcome.sent.begin() + static_cast<std::ptrdiff_t>(model.peers);
  const MessageCounts& messages = outcome.messages;
  Figures figures{{fidelity_loss, outcome.loss_of_fidelity},
                  {all_messages, real(messages.total())},
                  {source_load, load(first_source, outcome.sent.end())},
                  {"peer_load", load(outcome.sent.begin(), first_source)},
                  {"bytes", bytes(messages)},
                  {"update_messages", real(messages.updates)},
                  {"poll_messages", real(messages.polls)},
                  {"heartbeat_messages", real(messages.heartbeats)},
                  {"upkeep_messages", real(messages.upkeep)}};
  if (outcome.construction.total() == 0) return figures;
  figures.insert({{"construction_messages", real(outcome.construction.total())},
                  {"construction_bytes", bytes(outcome.construction)},
                  {"most_dependants", real(outcome.most_dependants)},
                  {"joins_at_source", real(outcome.joins_at_source)},
                  {"backups_used", real(outcome.backups_used)}});
  for (const auto& [key, sample] : {std::pair("join_time", outcome.join_time),
                                    {"repair_time", outcome.repair_time},
                                    {"mean_depth", outcome.depth}}) {
    if (sample.count() > 0) figures[key] = sample.mean();
  }
  return figures;
}

SchemeOutcome run_scheme(const PeercastModel& model, const std::string& scheme,
                         std::uint64_t seed) {
  const Script script = write_script(model, seed);
  if (const auto mode = policy::parse_refresh_mode(scheme)) {
    return run_flooding(model, *mode, script, seed);
  }
  return scheme == "central" ? run_central(model, script, seed) : run_peercast(model, script, seed);
}

/// PeerCast with each of these values of one parameter.
std::vector<StudyLine> variants_of(const std::string& key, const std::vector<std::string>& values,
                                   const std::string& label = "") {
  std::vector<StudyLine> variants;
  variants.reserve(values.size());
  for (const std::string& value : values) {
    variants.push_back({label + value, "peercast", {fmt::format("{}={}", key, value)}});
  }
  return variants;
}

std::vector<StudyLine> with_and_without(const std::string& key, const std::string& name) {
  return {{name, "peercast", {key + "=true"}}, {"no " + name, "peercast", {key + "=false"}}};
}

std::vector<Experiment> comparisons(const std::vector<std::string>& all_schemes) {
  const std::vector<std::string> usual{fidelity_loss, all_messages, source_load};
  return {
      {.key = "schemes",
       .title = "PeerCast and its rivals",
       .schemes = all_schemes,
       .shown = {fidelity_loss, all_messages, source_load, "update_messages", "heartbeat_messages",
                 "bytes"},
       .charted = 2,
       .note = "Loss of fidelity is the share of the time for which a copy is further from its "
               "source than its tolerance. Source load is the messages that a source sends in a "
               "second. push, adaptive and hybrid are Lan et al.'s, and their hosts never queue. ± "
               "gives the 95 % confidence interval."},
      {.key = "size",
       .title = "Size of the network",
       .sweep = "peers.count=100,300,1000",
       .schemes = all_schemes,
       .shown = usual,
       .charted = 3},
      {.key = "update-rate",
       .title = "Time between updates",
       .settings = {"values.paced=true"},
       .sweep = "updates.interval=1s,3s,10s",
       .schemes = all_schemes,
       .shown = usual,
       .charted = 2},
      {.key = "ttl",
       .title = "Hops that a flood travels",
       .sweep = "push.ttl=2,6,12",
       .schemes = {"push", "hybrid"},
       .shown = usual},
  };
}

std::vector<Experiment> tree_experiments() {
  std::vector<StudyLine> constructions =
      variants_of("tree.construction", {"random", "round-robin", "locality", "roster"});
  constructions.push_back({"locality, first answer",
                           "peercast",
                           {"tree.construction=locality", "tree.preference_factor=false"}});
  return {
      {.key = "fan-out",
       .title = "Children of each node",
       .sweep = "tree.fan_out=1,2,3,5,10,20,50",
       .variants = {{"peercast", "peercast"},
                    {"1 Mbit/s links", "peercast", {"network.remote_rate=1Mbit/s"}}},
       .shown = {fidelity_loss, "mean_depth", source_load}},
      {.key = "construction",
       .title = "Ways to build a tree",
       .settings = {"churn.enabled=false"},
       .variants = constructions,
       .shown = {fidelity_loss, "mean_depth", "join_time", "construction_messages"},
       .note = "roster is the tree of Paddock's services. A first answer is taken without the "
               "preference factor."},
      {.key = "filter",
       .title = "The missed-update fix",
       .variants = with_and_without("tree.missed_update_fix", "fix"),
       .shown = {fidelity_loss, "update_messages"},
       .charted = 0},
      {.key = "strictness",
       .title = "Share of strict tolerances",
       .sweep = "tolerance.strict_share=20%,80%",
       .variants = {{"peercast", "peercast"}},
       .shown = {fidelity_loss, "update_messages"},
       .charted = 0},
      {.key = "balancing",
       .title = "Load balancing",
       .variants = with_and_without("tree.load_balancing", "balancing"),
       .shown = {fidelity_loss, "most_dependants", "mean_depth"},
       .charted = 0},
      {.key = "promotion",
       .title = "Link promotion",
       .sweep = "links.promotion_period=0,10,50,100",
       .variants = variants_of("links.standing", {"3", "5"}, "standing links: "),
       .shown = {fidelity_loss}},
  };
}

std::vector<Experiment> failure_experiments() {
  const std::string short_lives = "churn.longest_life=10m";
  return {
      {.key = "recovery",
       .title = "Recovery policies",
       .settings = {short_lives, "churn.graceful_share=100%"},
       .variants = variants_of("recovery.policy", {"avs", "avg", "pvs", "pvg"}),
       .shown = {fidelity_loss, "mean_depth", "joins_at_source", "upkeep_messages"},
       .note = "All descendants or only the children (partial) join again, via the source or via "
               "the grandfather."},
      {.key = "heartbeat",
       .title = "Departures without notice",
       .settings = {short_lives},
       .sweep = "churn.graceful_share=10%,90%",
       .variants = variants_of("heartbeat.interval", {"1s", "5s"}, "heartbeat "),
       .shown = {fidelity_loss, "heartbeat_messages"}},
      {.key = "backups",
       .title = "Backup parents",
       .settings = {short_lives, "churn.graceful_share=0%"},
       .sweep = "recovery.backups=0,1,3",
       .variants = {{"peercast", "peercast"}},
       .shown = {fidelity_loss, "backups_used", "joins_at_source"}},
      {.key = "source-recovery",
       .title = "A source comes back",
       .settings = {"sources.outage=20s"},
       .variants = with_and_without("sources.registry", "registry"),
       .shown = {fidelity_loss, "upkeep_messages"},
       .charted = 0,
       .note = "Values stand still while their source is down."},
      {.key = "sinking",
       .title = "Leaf sinking",
       .sweep = "churn.restless_share=5%,10%",
       .variants = with_and_without("sinking.enabled", "sinking"),
       .shown = {fidelity_loss, "upkeep_messages"}},
  };
}

}  // namespace

Study peercast_study(const std::shared_ptr<const RecordedValues>& recorded) {
  Study study{.scheme_word = "scheme",
              .schemes = {"peercast", "central", "push", "adaptive", "hybrid"},
              .figures = peercast_figures()};
  for (const auto& group :
       {comparisons(study.schemes), tree_experiments(), failure_experiments()}) {
    study.experiments.insert(study.experiments.end(), group.begin(), group.end());
  }
  study.prepare = [recorded](ParameterReader& reader, const std::string& scheme) {
    const PeercastModel model = read_peercast_model(reader, recorded);
    return Simulation{model.runs, [model, scheme](std::uint64_t seed) {
                        return figures_of(run_scheme(model, scheme, seed), model);
                      }};
  };
  return study;
}

std::vector<std::string> peercast_advice(const StudyResult& result) {
  std::vector<std::string> advice;
  const auto describe = [](const StudyCase& each) {
    return fmt::format("{} ({} lost, {:.0f} messages, {:.0f} a second from each source)",
                       each.contender, format_value(each.mean(fidelity_loss), Unit::ratio),
                       each.mean(all_messages), each.mean(source_load));
  };
  const ExperimentResult* schemes = result.find("schemes");
  if (schemes != nullptr && !schemes->sweep && schemes->cases.size() > 1) {
    advice.push_back(
        fmt::format("The most faithful scheme is {}. The lightest on the sources is {}.",
                    describe(lowest_case(schemes->cases, fidelity_loss, all_messages)),
                    describe(lowest_case(schemes->cases, source_load, fidelity_loss))));
  }
  if (const ExperimentResult* fan_out = result.find("fan-out");
      fan_out != nullptr && fan_out->sweep) {
    std::vector<StudyCase> cases = fan_out->cases;
    std::erase_if(cases, [](const StudyCase& each) { return each.contender != "peercast"; });
    const StudyCase& best = lowest_case(cases, fidelity_loss, source_load);
    advice.push_back(fmt::format("PeerCast loses least, {}, with {} = {}.",
                                 format_value(best.mean(fidelity_loss), Unit::ratio),
                                 fan_out->sweep->key, fan_out->sweep->values[best.step]));
  }
  return advice;
}

}  // namespace paddock::sim
