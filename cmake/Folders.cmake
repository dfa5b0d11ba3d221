add_library(paddock_warnings INTERFACE)
target_compile_options(paddock_warnings INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wold-style-cast -Wnon-virtual-dtor
  -Woverloaded-virtual -Wimplicit-fallthrough
  # Designated initialisers leave members to their defaults on purpose.
  -Wno-missing-field-initializers
  $<$<BOOL:${PADDOCK_WERROR}>:-Werror>)

add_custom_target(programs)

# Makes the library paddock::<folder> from every source in the calling folder but main.cpp.
#
# Its headers are included as "paddock/<folder>/...". That path exists only in an include root of
# the folder's own, so an include from a folder that is not linked fails to build.
function(paddock_folder)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "PROGRAM" "PUBLIC;PRIVATE")
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)

  set(root ${PROJECT_BINARY_DIR}/include/${folder})
  file(MAKE_DIRECTORY ${root}/paddock)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/paddock/${folder} SYMBOLIC)

  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.cpp)
  add_library(paddock_${folder} STATIC ${sources})
  add_library(paddock::${folder} ALIAS paddock_${folder})
  target_include_directories(paddock_${folder} PUBLIC $<BUILD_INTERFACE:${root}>)
  target_link_libraries(paddock_${folder}
    PUBLIC ${arg_PUBLIC}
    PRIVATE ${arg_PRIVATE} $<BUILD_INTERFACE:paddock_warnings>)

  if(arg_PROGRAM)
    add_executable(${arg_PROGRAM} main.cpp)
    target_link_libraries(${arg_PROGRAM} PRIVATE paddock_${folder} ${arg_PRIVATE} paddock_warnings)
    add_dependencies(programs ${arg_PROGRAM})
  endif()
endfunction()
