#pragma once

#include "paddock/crawler/core/address_screen.hpp"
#include "paddock/crawler/core/counters.hpp"
#include "paddock/crawler/core/world.hpp"
#include "paddock/runtime/config/crawler_config.hpp"

namespace paddock::crawler {

/// What the parts of one crawler share. A reload replaces `config` and `screen`.
struct Context {
  Context(World& outside, runtime::Metrics& metrics)
      : world(outside),
        random([&outside](protocol::MutableByteView out) { outside.fill_randomly(out); }),
        counters(metrics) {}

  TimePoint now() const { return world.now(); }

  World& world;
  protocol::RandomSource random;
  Counters counters;
  runtime::CrawlerConfig config;
  AddressScreen screen;
};

}  // namespace paddock::crawler
