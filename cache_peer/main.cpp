#include "paddock/cache_peer/cache_service.hpp"
#include "paddock/policy/settings.hpp"

int main(int argc, char** argv) {
  using namespace paddock;
  return runtime::run_service(
      argc, argv,
      {.name = "cache",
       .description =
           "Paddock's cache peer: fetches popular files once, and serves them to subscribers.",
       .strategies = policy::strategy_names(),
       .admin_address = [](const runtime::Config& config) { return config.cache.admin; },
       .start = cache_peer::start_cache,
       .check = cache_peer::check_cache_files});
}
