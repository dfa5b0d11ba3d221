# Helpers for the bench_* scripts. They are built only on request.
file(GLOB index_load_sources CONFIGURE_DEPENDS index_load/*.cpp)
add_executable(index_load EXCLUDE_FROM_ALL ${index_load_sources})
target_link_libraries(index_load PRIVATE paddock::runtime paddock_warnings Threads::Threads)
set_target_properties(index_load PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

get_directory_property(helpers BUILDSYSTEM_TARGETS)
add_custom_target(bench_helpers)
add_dependencies(bench_helpers ${helpers})
