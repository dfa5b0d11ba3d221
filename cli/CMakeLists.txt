paddock_folder(PROGRAM paddock
  PUBLIC paddock::policy paddock::runtime nlohmann_json::nlohmann_json
  PRIVATE CLI11::CLI11)

# Each NAME_command.cpp is the sub-command NAME.
file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS *_command.cpp)
list(TRANSFORM command_sources REPLACE ".*/(.*)_command\\.cpp" "\\1" OUTPUT_VARIABLE names)
list(SORT names)
foreach(name ${names})
  string(APPEND command_declarations "std::unique_ptr<Command> make_${name}_command();\n")
  string(APPEND command_entries "  commands.push_back({\"${name}\", make_${name}_command()});\n")
endforeach()
configure_file(command/all_commands.cpp.in all_commands.cpp @ONLY)
target_sources(paddock_cli PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/all_commands.cpp)
