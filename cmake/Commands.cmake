# Defines paddock::<folder>::all_commands(), in which each NAME_command.cpp under the calling folder
# is the sub-command NAME.
function(paddock_commands)
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  file(GLOB_RECURSE names CONFIGURE_DEPENDS *_command.cpp)
  list(TRANSFORM names REPLACE ".*/(.*)_command\\.cpp" "\\1")
  foreach(name ${names})
    string(APPEND declarations "std::unique_ptr<Command> make_${name}_command();\n")
    string(APPEND entries "  commands.emplace(\"${name}\", make_${name}_command());\n")
  endforeach()
  set(source ${CMAKE_CURRENT_BINARY_DIR}/all_commands.cpp)
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/all_commands.cpp.in ${source} @ONLY)
  target_sources(paddock_${folder} PRIVATE ${source})
endfunction()
