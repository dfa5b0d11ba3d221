# Each targets/NAME.cpp defines NAME_target().
file(GLOB target_sources CONFIGURE_DEPENDS targets/*.cpp)
list(TRANSFORM target_sources REPLACE ".*/(.*)\\.cpp" "\\1" OUTPUT_VARIABLE names)

set(libraries PkgConfig::curl PkgConfig::deflate PkgConfig::nettle SQLite::SQLite3)

if(PADDOCK_FUZZ)
  foreach(name ${names})
    # Instrumented code is slow to compile, so a fuzzer needs only the folders that it includes.
    file(STRINGS targets/${name}.cpp folders REGEX "^#include \"paddock/")
    list(TRANSFORM folders REPLACE "^#include \"paddock/([a-z_]+)/.*" "paddock::\\1")
    list(REMOVE_DUPLICATES folders)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS targets/${name}.cpp)
    add_executable(fuzz_${name} targets/${name}.cpp harness/driver.cpp)
    target_compile_definitions(fuzz_${name} PRIVATE PADDOCK_FUZZ_TARGET=${name}_target)
    target_include_directories(fuzz_${name} PRIVATE ${tests_folder})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    target_link_libraries(fuzz_${name} PRIVATE ${folders} ${libraries})
  endforeach()
  return()
endif()

foreach(name ${names})
  string(APPEND declarations "Target ${name}_target();\n")
  string(APPEND entries "    {\"${name}\", ${name}_target},\n")
endforeach()
configure_file(harness/all_targets.hpp.in include/fuzz/all_targets.hpp @ONLY)

# The driver does nothing here, but is compiled and linted.
paddock_unit_tests(fuzz
  SOURCES replay_test.cpp harness/driver.cpp ${target_sources}
  LIBRARIES paddock::cache_peer paddock::cli paddock::index_server paddock::sim ${libraries})
target_include_directories(fuzz_tests PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)
target_compile_definitions(fuzz_tests PRIVATE PADDOCK_FUZZ_TARGET=streams_target)
