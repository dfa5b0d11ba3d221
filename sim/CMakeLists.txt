paddock_folder(PROGRAM paddock-sim
  PUBLIC paddock::policy paddock::runtime
  PRIVATE absl::flat_hash_map absl::flat_hash_set nlohmann_json::nlohmann_json PkgConfig::utf8proc
    SQLite::SQLite3 Threads::Threads ZLIB::ZLIB)
paddock_commands()

file(GLOB assets CONFIGURE_DEPENDS scenarios/*.yaml report/page.*)
paddock_embed_files(HEADER core/embedded_files.hpp FILES ${assets} ${CHART_JS})
