paddock_folder(PROGRAM paddock-cache
  PUBLIC paddock::policy paddock::runtime absl::flat_hash_map
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::curl PkgConfig::isal PkgConfig::microhttpd)
