paddock_folder(PROGRAM paddock-sim
  PUBLIC paddock::policy paddock::runtime
  PRIVATE absl::flat_hash_map absl::flat_hash_set CLI11::CLI11 nlohmann_json::nlohmann_json
    PkgConfig::utf8proc SQLite::SQLite3 Threads::Threads ZLIB::ZLIB)

# Each NAME_command.cpp is the sub-command NAME.
file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS *_command.cpp)
foreach(source ${command_sources})
  string(REGEX REPLACE ".*/(.*)_command\\.cpp" "\\1" name ${source})
  string(APPEND command_declarations "std::unique_ptr<Command> make_${name}_command();\n")
  string(APPEND command_entries "  commands.push_back({\"${name}\", make_${name}_command()});\n")
endforeach()
configure_file(command/all_commands.cpp.in all_commands.cpp @ONLY)
target_sources(paddock_sim PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/all_commands.cpp)

file(GLOB assets CONFIGURE_DEPENDS scenarios/*.yaml report/page.*)
paddock_embed_files(HEADER command/embedded_files.hpp FILES ${assets} ${CHART_JS})
