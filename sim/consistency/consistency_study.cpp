#include "paddock/sim/consistency/consistency_study.hpp"

#include <fmt/format.h>

#include "paddock/sim/consistency/consistency_run.hpp"
#include "paddock/sim/report/format.hpp"

namespace paddock::sim {
namespace {

constexpr const char* stale_answers = "query_false_valid_ratio";
constexpr const char* stale_downloads = "download_false_valid_ratio";
constexpr const char* control_messages = "control_messages";
constexpr const char* answered = "answered_ratio";

Figures sharing_figures(const SharingCounts& counts) {
  Figures figures;
  const auto count = [&](const char* key, std::size_t value) {
    figures[key] = static_cast<double>(value);
  };
  const auto ratio = [&](const char* key, std::size_t part, std::size_t whole) {
    if (whole > 0) figures[key] = static_cast<double>(part) / static_cast<double>(whole);
  };
  ratio(stale_answers, counts.stale_answers, counts.answers);
  ratio(stale_downloads, counts.stale_downloads, counts.downloads);
  ratio(answered, counts.answered_queries, counts.queries);
  count(control_messages, counts.invalidations + counts.polls);
  count("invalidations", counts.invalidations);
  count("polls", counts.polls);
  count("answers", counts.answers);
  count("downloads", counts.downloads);
  count("refetches", counts.refetches);
  return figures;
}

std::vector<Experiment> consistency_experiments(const std::vector<std::string>& all_modes) {
  const std::vector<std::string> churn{"churn.enabled=true"};
  const std::vector<std::string> pushing{"push", "hybrid"};
  const std::vector<std::string> three{"push", "adaptive", "hybrid"};
  const std::vector<std::string> usual{stale_answers, stale_downloads, control_messages};
  const std::vector<std::string> full{stale_answers, control_messages, stale_downloads, answered};
  return {
      {.key = "stable",
       .title = "A stable network",
       .schemes = all_modes,
       .shown = full,
       .charted = 2,
       .note =
           "Stale answers and downloads are the false-valid ratios: the share that were offered "
           "as valid although the owner had a newer version. Messages are invalidations and "
           "polls. Answered is the share of queries with an answer. ± gives the 95 % "
           "confidence interval."},
      {.key = "churn",
       .title = "Peers come and go",
       .settings = churn,
       .schemes = all_modes,
       .shown = full},
      {.key = "update-rate",
       .title = "Time between updates",
       .sweep = "updates.interval=1s,3s,10s",
       .schemes = three,
       .shown = usual,
       .charted = 3},
      {.key = "ttl",
       .title = "Hops that an invalidation travels",
       .sweep = "push.ttl=2,4,6,8,12",
       .schemes = pushing,
       .shown = usual},
      {.key = "size",
       .title = "Size of the network",
       .settings = {"push.ttl=6"},
       .sweep = "peers.count=200,500,1000,2000",
       .schemes = pushing,
       .shown = usual},
      {.key = "connections",
       .title = "Links of each peer",
       .sweep = "peers.connections=1,2,3,4,5",
       .schemes = pushing,
       .shown = usual},
      {.key = "query-rate",
       .title = "Time between queries",
       .settings = {"updates.interval=1s"},
       .sweep = "queries.interval=1s,3s,10s",
       .schemes = {"adaptive", "hybrid", "afca"},
       .shown = usual},
      {.key = "offline-share",
       .title = "Most peers offline",
       .settings = churn,
       .sweep = "churn.offline_share=5%,25%,50%",
       .schemes = three,
       .shown = usual,
       .charted = 2},
      {.key = "disconnections",
       .title = "Time between disconnections",
       .settings = churn,
       .sweep = "churn.disconnection_interval=5s,1m,5m",
       .schemes = three,
       .shown = usual},
      {.key = "repair-interval",
       .title = "Time between repairs of the topology",
       .settings = churn,
       .sweep = "churn.repair_interval=5s,170s,1h",
       .schemes = pushing,
       .shown = usual},
      {.key = "ttr",
       .title = "How fast the TTR grows",
       .settings = {"updates.interval=1s", "pull.ttr_max=2h"},
       .sweep = "pull.increase=30s,2m,10m,1h",
       .schemes = {"adaptive"},
       .shown = usual},
      {.key = "equation-4",
       .title = "Two readings of equation 4",
       .settings = {"churn.enabled=true", "push.ttl=4"},
       .variants = {{"signed", "hybrid", {"pull.equation_4=signed"}},
                    {"literal", "hybrid", {"pull.equation_4=literal"}}},
       .shown = {stale_answers, stale_downloads, "polls"},
       .charted = 0},
  };
}

}  // namespace

Study consistency_study() {
  Study study{.scheme_word = "mode",
              .figures = {{{stale_answers, "Stale answers", Unit::ratio}},
                          {{stale_downloads, "Stale downloads", Unit::ratio}},
                          {{control_messages, "Messages", Unit::count}, true},
                          {{"invalidations", "Invalidations", Unit::count}},
                          {{"polls", "Polls", Unit::count}},
                          {{answered, "Answered", Unit::ratio}},
                          {{"answers", "Answers", Unit::count}},
                          {{"downloads", "Downloads", Unit::count}},
                          {{"refetches", "Refetches", Unit::count}}}};
  for (const policy::RefreshMode mode : policy::refresh_modes) {
    study.schemes.emplace_back(to_string(mode));
  }
  study.experiments = consistency_experiments(study.schemes);
  study.prepare = [](ParameterReader& reader, const std::string& mode) {
    const ConsistencyModel model =
        read_consistency_model(reader, policy::parse_refresh_mode(mode).value());
    return Simulation{model.runs, [model](std::uint64_t seed) {
                        return sharing_figures(run_consistency(model, seed));
                      }};
  };
  return study;
}

std::vector<std::string> consistency_advice(const StudyResult& result) {
  std::vector<std::string> advice;
  const auto describe = [](const StudyCase& each) {
    return fmt::format("{} ({} stale, {:.0f} messages)", each.contender,
                       format_value(each.mean(stale_answers), Unit::ratio),
                       each.mean(control_messages));
  };
  for (const char* key : {"stable", "churn"}) {
    const ExperimentResult* found = result.find(key);
    if (found == nullptr || found->sweep) continue;
    // It is never stale, but each of its answers waits for the owner.
    std::vector<StudyCase> cases = found->cases;
    std::erase_if(cases, [](const StudyCase& each) {
      return each.contender == "every-time" || !each.figures.contains(stale_answers);
    });
    if (cases.size() < 2) continue;
    advice.push_back(fmt::format(
        "{}: of the modes that answer without asking the owner first, the freshest is {} and the "
        "cheapest is {}.",
        found->experiment.title, describe(lowest_case(cases, stale_answers, control_messages)),
        describe(lowest_case(cases, control_messages, stale_answers))));
  }
  return advice;
}

}  // namespace paddock::sim
