# The libFuzzer programs. Instrumented code is slow to compile, so outside protocol/ they build only
# the parsers and what those call, each pattern's files as one unit.
set(patterns
  cache_peer/store/file_store.cpp
  index_server/control/*_list.cpp index_server/control/lists.cpp
  index_server/control/control_json.cpp
  index_server/presence/accounting.cpp index_server/presence/radius.cpp
  policy/*.cpp
  runtime/admin/access.cpp runtime/admin/json_response.cpp runtime/config/*.cpp
  runtime/control/*.cpp runtime/service/process.cpp runtime/storage/data_folder.cpp
  runtime/storage/*file*.cpp runtime/text/*.cpp
  sim/command/progress.cpp sim/compare/comparison.cpp sim/engine/*.cpp sim/load/load_model.cpp
  sim/model/*.cpp sim/replay/*.cpp sim/scenario/*.cpp sim/swarm/swarm_model.cpp)

add_library(parsers STATIC ${PROJECT_BINARY_DIR}/sim/embedded_files.cpp)
foreach(pattern ${patterns})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${pattern})
  list(FILTER sources EXCLUDE REGEX "/replay(_command)?\\.cpp$")
  string(MAKE_C_IDENTIFIER ${pattern} unit)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
  target_sources(parsers PRIVATE ${sources})
endforeach()
set_target_properties(parsers PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
file(GLOB include_roots ${PROJECT_BINARY_DIR}/include/*)
target_include_directories(parsers PUBLIC ${include_roots})
target_link_libraries(parsers PUBLIC paddock::protocol absl::flat_hash_map absl::strings
  PkgConfig::uv SQLite::SQLite3 yaml-cpp ZLIB::ZLIB)

foreach(name ${names})
  add_executable(fuzz_${name} targets/${name}.cpp harness/driver.cpp)
  target_compile_definitions(fuzz_${name} PRIVATE PADDOCK_FUZZ_TARGET=${name}_target)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  target_include_directories(fuzz_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  if(name MATCHES "^(peer|server|streams)$")
    target_link_libraries(fuzz_${name} PRIVATE paddock::protocol)
  else()
    target_link_libraries(fuzz_${name} PRIVATE parsers)
  endif()
endforeach()
