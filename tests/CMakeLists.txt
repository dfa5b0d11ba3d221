find_package(GTest REQUIRED)

set(tests_folder ${CMAKE_CURRENT_SOURCE_DIR})

# Makes the GoogleTest program NAME_tests.
function(paddock_unit_tests name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name}_tests ${arg_SOURCES})
  target_include_directories(${name}_tests PRIVATE ${tests_folder})
  # Optimising test bodies doubles their build time and finds nothing.
  target_compile_options(${name}_tests PRIVATE -O0)
  target_link_libraries(${name}_tests PRIVATE
    ${arg_LIBRARIES} paddock_warnings GTest::gmock GTest::gtest_main)
  set_target_properties(${name}_tests PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  # Tests open their fixtures by paths relative to this folder.
  add_test(NAME ${name} COMMAND ${name}_tests --gtest_brief=1 WORKING_DIRECTORY ${tests_folder})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300)
endfunction()

# One test program for each source folder, from the folder of the same name here.
foreach(folder protocol policy runtime index_server cache_peer crawler sim cli)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  paddock_unit_tests(${folder} SOURCES ${sources} LIBRARIES paddock::${folder})
endforeach()

# The package's tests build the example as a user would. This target lets the lint read it.
add_library(example OBJECT EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/examples/ed2k-link/main.cpp)
target_link_libraries(example PRIVATE paddock::protocol paddock_warnings)

add_subdirectory(bench)
add_subdirectory(fuzz)
