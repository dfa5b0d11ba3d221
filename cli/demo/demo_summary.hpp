#pragma once

#include "paddock/cli/site/service.hpp"

namespace paddock::cli {

/// Sets two reports of `paddock-sim load` side by side. This is what `demo --json` prints.
Json summarise_demo(const Json& with_cache, const Json& without_cache);

std::string demo_summary_text(const Json& summary);

/// The same for `demo --sites N`.
Json summarise_sites_demo(const Json& joined, const Json& independent);

std::string sites_summary_text(const Json& summary);

}  // namespace paddock::cli
