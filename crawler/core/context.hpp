#pragma once

#include "paddock/crawler/core/address_filter.hpp"
#include "paddock/crawler/core/counters.hpp"
#include "paddock/crawler/core/crawler_io.hpp"
#include "paddock/runtime/config/crawler_config.hpp"

namespace paddock::crawler {

/// What the parts of one crawler share. A reload replaces `config` and `filter`.
struct CrawlerContext {
  CrawlerContext(CrawlerIo& outside, runtime::Metrics& metrics)
      : io(outside),
        random([&outside](protocol::MutableByteView out) { outside.fill_randomly(out); }),
        counters(metrics) {}

  TimePoint now() const { return io.now(); }

  CrawlerIo& io;
  protocol::RandomSource random;
  CrawlerCounters counters;
  runtime::CrawlerConfig config;
  AddressFilter filter;
};

}  // namespace paddock::crawler
