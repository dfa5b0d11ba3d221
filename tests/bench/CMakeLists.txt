# Helpers for the bench_* scripts. They are built only on request.
foreach(load index_load cache_load)
  file(GLOB sources CONFIGURE_DEPENDS ${load}/*.cpp)
  add_executable(${load} EXCLUDE_FROM_ALL ${sources})
  target_include_directories(${load} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(${load} PRIVATE paddock::runtime paddock_warnings Threads::Threads)
  set_target_properties(${load} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endforeach()
target_link_libraries(cache_load PRIVATE paddock::cache_peer)

add_executable(slow_disk_cache EXCLUDE_FROM_ALL slow_disk_cache.cpp)
target_link_libraries(slow_disk_cache PRIVATE paddock::cache_peer paddock_warnings)
set_target_properties(slow_disk_cache PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

get_directory_property(helpers BUILDSYSTEM_TARGETS)
add_custom_target(bench_helpers)
add_dependencies(bench_helpers ${helpers})
