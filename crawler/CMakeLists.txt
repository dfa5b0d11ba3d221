paddock_folder(PROGRAM paddock-crawler
  PUBLIC paddock::runtime
  PRIVATE paddock::policy nlohmann_json::nlohmann_json)
