paddock_folder(
  PROGRAM paddock-index
  PUBLIC paddock::runtime absl::flat_hash_map absl::flat_hash_set absl::inlined_vector
  PRIVATE paddock::policy nlohmann_json::nlohmann_json)
