find_package(GTest REQUIRED)

# One test program for each source folder, from the folder of the same name here.
foreach(folder protocol policy runtime index_server cache_peer crawler sim cli)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(${folder}_tests ${sources})
  target_include_directories(${folder}_tests PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  # Optimising test bodies doubles their build time and finds nothing.
  target_compile_options(${folder}_tests PRIVATE -O0)
  target_link_libraries(${folder}_tests PRIVATE
    paddock::${folder} paddock_warnings GTest::gmock GTest::gtest_main)
  set_target_properties(${folder}_tests PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  # Tests open their fixtures by paths relative to this folder.
  add_test(NAME ${folder} COMMAND ${folder}_tests --gtest_brief=1
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${folder} PROPERTIES TIMEOUT 300)
endforeach()

add_subdirectory(bench)
