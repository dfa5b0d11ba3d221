cmake_minimum_required(VERSION 3.25)
project(paddock VERSION 0.1.0 LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

option(PADDOCK_TESTS "Build the unit tests and benchmarks" ON)
option(PADDOCK_WERROR "Treat compiler warnings as errors" ON)
option(PADDOCK_FUZZ "Build the libFuzzer programs, which needs clang" OFF)

include(cmake/Commands.cmake)
include(cmake/Dependencies.cmake)
include(cmake/EmbedFiles.cmake)
include(cmake/Folders.cmake)

foreach(folder protocol policy runtime index_server cache_peer crawler sim cli deploy)
  add_subdirectory(${folder})
endforeach()

if(PADDOCK_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
