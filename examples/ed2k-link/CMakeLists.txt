cmake_minimum_required(VERSION 3.25)
project(ed2k-link CXX)

find_package(paddock 0.1 REQUIRED)
add_executable(ed2k-link main.cpp)
target_link_libraries(ed2k-link PRIVATE paddock::protocol)
