#pragma once

#include "paddock/cli/site/site_service.hpp"

namespace paddock::cli {

/// The reports of `paddock-sim load` on a new release.
struct ReleaseReports {
  const Json& read_through;
  const Json& with_cache;
  const Json& without_cache;
};

/// Sets the two reports of an evening side by side, and those of a release. This is what
/// `demo --json` prints.
Json summarise_demo(const Json& with_cache, const Json& without_cache,
                    const ReleaseReports& release);

std::string demo_summary_text(const Json& summary);

/// The same for `demo --sites N`.
Json summarise_sites_demo(const Json& joined, const Json& independent);

std::string sites_summary_text(const Json& summary);

}  // namespace paddock::cli
