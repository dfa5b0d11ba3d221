paddock_folder(
  PUBLIC paddock::protocol fmt::fmt
  PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json PkgConfig::httplib PkgConfig::nats
    PkgConfig::nettle PkgConfig::prometheus PkgConfig::utf8proc PkgConfig::uv SQLite::SQLite3
    Threads::Threads spdlog::spdlog yaml-cpp)
set_property(SOURCE system/version.cpp PROPERTY COMPILE_DEFINITIONS
  PADDOCK_VERSION="${PROJECT_VERSION}")
