#pragma once

#include "paddock/crawler/crawler.hpp"

namespace paddock::crawler {

struct ProcessStatus {
  std::string_view site;
  std::chrono::seconds uptime{};
  bool index_connected = false;
};

/// The body of GET /api/v1/status.
std::string status_json(const Crawler& crawler, const ProcessStatus& process);

/// The gauges in /metrics. Make it anew whenever the crawler's servers are chosen.
class CrawlerGauges {
 public:
  CrawlerGauges(runtime::Metrics& metrics, const Crawler& crawler,
                std::function<bool()> index_connected);
  CrawlerGauges(const CrawlerGauges&) = delete;
  ~CrawlerGauges();

 private:
  template <class Read>
  void add(const std::string& name, const std::string& help, Read read,
           const runtime::Metrics::Labels& labels = {});

  runtime::Metrics& metrics_;
  std::vector<std::pair<std::string, runtime::Metrics::Labels>> added_;
};

}  // namespace paddock::crawler
