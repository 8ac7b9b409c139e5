# A project of its own, given an installed mimc:  cmake -S examples/cpp -B build-example
cmake_minimum_required(VERSION 3.22)
project(mimc_example LANGUAGES CXX)

if(NOT TARGET mimc::mimc)
  find_package(mimc 0.1 REQUIRED)
endif()
add_executable(heat_exchanger heat_exchanger.cpp)
target_link_libraries(heat_exchanger PRIVATE mimc::mimc)
