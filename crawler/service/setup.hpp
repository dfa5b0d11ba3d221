#pragma once

#include "paddock/crawler/crawler.hpp"
#include "paddock/runtime/config/config.hpp"

namespace paddock::crawler {

/// Reads the files that the configuration names, and this machine's addresses. Throws ConfigError.
/// What it had to skip is added to `warnings`.
CrawlerSetup load_setup(const runtime::Config& config, std::vector<std::string>& warnings);

}  // namespace paddock::crawler
