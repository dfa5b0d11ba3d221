paddock_folder(PROGRAM paddock-crawler
  PUBLIC paddock::policy paddock::runtime
  PRIVATE nlohmann_json::nlohmann_json)
