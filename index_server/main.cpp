#include "paddock/index_server/service/index_service.hpp"
#include "paddock/index_server/service/rules/list_loader.hpp"
#include "paddock/policy/settings.hpp"
#include "paddock/runtime/nats/bus.hpp"

int main(int argc, char** argv) {
  using namespace paddock;
  return runtime::run_service(
      argc, argv,
      {.name = "index",
       .description = "Paddock's index server: the eD2k server that subscribers log in to.",
       .strategies = policy::strategy_names(),
       .admin_address = [](const runtime::Config& config) { return config.index.admin; },
       .start = index_server::start_index,
       .check =
           [](const runtime::Config& config) {
             index_server::check_lists(config);
             if (config.cluster.is_on()) runtime::check_nats_access(config.cluster.access);
           }});
}
