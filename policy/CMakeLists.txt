paddock_folder(PRIVATE absl::flat_hash_map absl::hash)
