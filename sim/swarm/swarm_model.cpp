#include "paddock/sim/swarm/swarm_model.hpp"

#include <algorithm>

#include "paddock/sim/scenario/cache_settings.hpp"

namespace paddock::sim {
namespace {

std::vector<std::string> hiding_names() { return {"exclusive", "first", "off", "no_cache"}; }

void read_peers(ParameterReader& reader, SwarmModel::Peers& peers) {
  reader.count({"peers.count"}, peers.count, {1, 1e7});
  reader.duration({"peers.mean_on"}, peers.mean_on, {1, 1e12});
  reader.duration({"peers.mean_off"}, peers.mean_off);
  reader.share({"peers.new_file_chance"}, peers.new_file_chance);
  reader.size({"peers.gprs_memory"}, peers.gprs_memory, {1, 1e15});
  reader.size({"peers.dsl_memory"}, peers.dsl_memory, {1, 1e15});
  reader.count({"peers.initial_files"}, peers.initial_files, {0, 1000});
  reader.count({"peers.upload_slots"}, peers.upload_slots, {1, 1000});
  reader.count({"peers.parallel_downloads"}, peers.parallel_downloads, {1, 1000});
  reader.number({"peers.requests_per_hour"}, peers.requests_per_hour, {0, 3600});
  reader.flag({"peers.dsl_downloads"}, peers.dsl_downloads);
  reader.share({"peers.source_exchange"}, peers.source_exchange);
  reader.size({"peers.download_unit"}, peers.download_unit, {10'000, part_size});
  reader.duration({"peers.reask"}, peers.reask, {1, 1e9});
  reader.duration({"peers.patience"}, peers.patience, {1, 1e9});
}

}  // namespace

std::string to_string(Hiding hiding) { return hiding_names().at(static_cast<std::size_t>(hiding)); }

SwarmModel read_swarm_model(ParameterReader& reader) {
  SwarmModel model;
  reader.count({"runs"}, model.runs, {1, 1e6});
  reader.duration({"duration"}, model.duration, {1, 1e8});
  model.population = read_population(reader);
  read_peers(reader, model.peers);

  reader.count({"files.count"}, model.files.count, {1, 1e7});
  model.files.content = read_content(reader, "files.", {"ring_tone", "game", "image", "mp3"});
  model.files.popularity = read_popularity(reader, "files.", model.files.popularity);
  reader.share({"files.new_file_requests"}, model.files.new_file_requests);
  reader.size({"tracked.size", Origin::paper}, model.tracked.size, {1, largest_file});
  reader.share({"tracked.diffusion", Origin::paper}, model.tracked.diffusion);
  reader.number({"tracked.requests_per_hour"}, model.tracked.requests_per_hour, {0, 3600});

  const std::vector<std::string> names = hiding_names();
  std::vector<std::string> modes = names;
  reader.choices({"index.source_hiding"}, modes, names);
  for (const std::string& mode : modes) {
    model.hiding_modes.push_back(
        static_cast<Hiding>(std::ranges::find(names, mode) - names.begin()));
  }
  reader.count({"index.max_sources", Origin::paper}, model.max_sources, {1, 1e6});

  model.cache = read_strategy_settings(reader);
  if (model.cache.interval.count() < 1) reader.fail("cache.interval", "must be 1s or more");
  reader.choice({"cache.strategy", Origin::paper}, model.cache.strategy, policy::strategy_names());
  reader.size({"cache.capacity"}, model.cache.capacity, {0, 1e18});
  model.cache.read_through_share = read_share_for_read_through(reader);
  model.serve_while_fetching = read_serve_while_fetching(reader, model.cache, true);
  reader.duration({"cache.fetch_patience"}, model.fetch_patience, {0.001, 1e9});
  reader.duration({"cache.patience"}, model.cache_patience, {1, 1e9});
  reader.count({"cache.upload_slots", Origin::paper}, model.cache_upload_slots, {1, 1e6});
  reader.rate({"cache.link", Origin::paper}, model.cache_link);
  return model;
}

}  // namespace paddock::sim
