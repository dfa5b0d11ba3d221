# Puts text files into a folder's library, so that its program works from anywhere.
#
# HEADER, a path within the calling folder, declares paddock::<folder>::embedded_files().
function(paddock_embed_files)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "HEADER" "FILES")
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  foreach(file ${arg_FILES})
    cmake_path(GET file FILENAME name)
    file(READ ${file} content)
    string(APPEND entries "      {\"${name}\", {R\"embedded(${content})embedded\"sv}},\n")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  endforeach()
  set(source ${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp)
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/embedded_files.cpp.in ${source} @ONLY)
  target_sources(paddock_${folder} PRIVATE ${source})
  set_property(SOURCE ${source} PROPERTY COMPILE_OPTIONS -Wno-overlength-strings)
endfunction()
