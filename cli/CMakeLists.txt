paddock_folder(PROGRAM paddock
  PUBLIC paddock::policy paddock::runtime nlohmann_json::nlohmann_json)
paddock_commands()
