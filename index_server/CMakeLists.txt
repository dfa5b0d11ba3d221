paddock_folder(
  PROGRAM paddock-index
  PUBLIC paddock::policy paddock::runtime absl::flat_hash_map absl::flat_hash_set
    absl::inlined_vector
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::nettle)

file(GLOB page CONFIGURE_DEPENDS dashboard/page/*)
paddock_embed_files(HEADER dashboard/embedded_files.hpp FILES ${page} ${CHART_JS})
