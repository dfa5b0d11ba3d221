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

# The scenarios and the report's assets go into the program, so that it works from anywhere.
find_file(CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED)
file(GLOB scenarios CONFIGURE_DEPENDS scenarios/*.yaml)
file(GLOB page_assets CONFIGURE_DEPENDS report/page.*)
foreach(file ${scenarios} ${page_assets} ${CHART_JS})
  cmake_path(GET file FILENAME name)
  file(READ ${file} content)
  string(APPEND embedded_entries "      {\"${name}\", {R\"embedded(${content})embedded\"sv}},\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
endforeach()
configure_file(command/embedded_files.cpp.in embedded_files.cpp @ONLY)

target_sources(paddock_sim PRIVATE
  ${CMAKE_CURRENT_BINARY_DIR}/all_commands.cpp ${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp)
set_property(SOURCE ${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp
  PROPERTY COMPILE_OPTIONS -Wno-overlength-strings)
