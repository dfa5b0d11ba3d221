#include "paddock/cache_peer/service/cache_service.hpp"

int main(int argc, char** argv) {
  return paddock::cache_peer::run_cache(argc, argv, paddock::cache_peer::SystemDisk());
}
